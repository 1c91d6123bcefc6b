import { readFileSync } from "node:fs";
import { join } from "node:path";

import { CHECKOUT } from "../../../testing/devnet.ts";
import { parseJson } from "../../src/text/json.ts";
import type { Field } from "../../src/text/field.ts";

export const checkedIn = (path: string): string => readFileSync(join(CHECKOUT, path), "utf8");

/** With the client's own parser, since the vectors have 64-bit numbers. */
export const fixture = (name: string): Field => parseJson(checkedIn(`fixtures/${name}`));

/** A list of cases, which a renamed key must not turn into none. */
export function cases(file: Field, key: string): Field[] {
  const list = file.get(key).list();
  return list.length > 0 ? list : file.get(key).refuse("is empty");
}
