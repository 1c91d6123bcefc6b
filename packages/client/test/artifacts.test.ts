// What the client knows of the contracts must be what they compile to.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { it } from "node:test";

import { type Abi, type AbiFunction, type AbiParameter, concatHex, type Hex, keccak256, numberToHex, size } from "viem";

import { CHECKOUT } from "../../testing/devnet.ts";
import { BOARD, CHAINED, COMMITTEE, JOINT } from "../src/board/abi.ts";
import { BATCH_CALL } from "../src/board/batch.ts";
import { BOARDS, FACTORIES } from "../src/board/creation.ts";
import { checkedIn } from "./support/fixtures.ts";

const artifact = (name: string): { abi: Abi; bytecode: { object: Hex } } =>
  JSON.parse(checkedIn(`crates/board/artifacts/${name}.json`));

function shape(parameter: AbiParameter): unknown {
  return [parameter.type, "components" in parameter && parameter.components.map((part) => [part.name, shape(part)])];
}

it("the getters are those of the contracts", () => {
  const used = {
    LedgerState: [...BOARD, ...CHAINED],
    JointLedgerState: [...BOARD, ...JOINT],
    ManagementCommittee: COMMITTEE,
  };
  const signature = ({ name, inputs, outputs }: AbiFunction) => [name, inputs.map(shape), outputs.map(shape)];
  for (const [contract, getters] of Object.entries(used)) {
    const compiled = artifact(contract).abi.filter((item) => item.type === "function");
    for (const getter of getters) {
      assert.deepEqual([signature(getter)], compiled.filter(({ name }) => name === getter.name).map(signature));
    }
  }
});

it("the code that batches reads is BatchCall's", () => {
  assert.equal(`0x${BATCH_CALL}`, artifact("BatchCall").bytecode.object);
});

it("the boards that this version and version 0.1 deploy are accepted", () => {
  for (const name of ["LedgerState", "JointLedgerState"]) {
    const code = artifact(name).bytecode.object;
    const factory = keccak256(
      concatHex([artifact("BoardFactory").bytecode.object, keccak256(code), numberToHex(size(code), { size: 32 })]),
    );
    assert.ok(
      FACTORIES.some((known) => known === factory),
      `${name} changed: add ${factory} to FACTORIES`,
    );
  }
  for (const code of [artifact("LedgerState").bytecode.object, readFileSync(`${CHECKOUT}/fixtures/board-v1.bin`)]) {
    const board = [size(code), keccak256(code)];
    assert.ok(
      BOARDS.some((known) => String(known) === String(board)),
      `the board changed: add ${board} to BOARDS`,
    );
  }
});
