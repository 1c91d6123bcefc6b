import assert from "node:assert/strict";

import { PortholeError, type Reason } from "../../src/index.ts";

/** The error of a read that must fail for `reason`. */
export async function refusal(reason: Reason, read: Promise<unknown>): Promise<PortholeError> {
  const error = await read.then(
    () => new Error("the read succeeded"),
    (thrown: Error) => thrown,
  );
  assert.ok(error instanceof PortholeError && error.reason === reason, error);
  return error;
}
