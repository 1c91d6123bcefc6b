// The stable entry points. A name can be added to these lists, and never taken away.
import assert from "node:assert/strict";
import { join } from "node:path";
import { it } from "node:test";

import ts from "typescript";

const STABLE = {
  index: {
    values:
      "Client PortholeError compositeKey keyPrefix keyRange parseTrust privateKey queryOf stateKey verifyBundle verifyProof",
    types:
      "Address AgentFailure Answer Dispute Fact ListPolicy OfflineOptions Page Policy Proven Query Range Reason Status Trust View",
  },
  node: { values: "openClient", types: "" },
};

for (const [entry, pinned] of Object.entries(STABLE)) {
  it(`${entry}.ts exports what is pinned`, async () => {
    const path = join(import.meta.dirname, `../src/${entry}.ts`);
    const values = Object.keys(await import(path));
    // Types leave no trace at run time.
    const program = ts.createProgram([path], { noResolve: true, noLib: true, types: [] });
    const checker = program.getTypeChecker();
    const all = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(path)!)!);
    const types = all.map(({ name }) => name).filter((name) => !values.includes(name));
    assert.deepEqual({ values: values.toSorted().join(" "), types: types.toSorted().join(" ") }, pinned);
  });
}
