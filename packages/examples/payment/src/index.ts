import { Payments } from "./payments.ts";

/** Where Fabric's runtime looks for them. */
export const contracts = [Payments];
