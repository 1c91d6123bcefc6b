// The cases for the choice of a view in fixtures/, which the Rust client runs too.
import assert from "node:assert/strict";
import { describe, it } from "node:test";

import { Disputed, type Segment } from "../src/board/board.ts";
import { candidate, checkFloor, type SegmentRecord, support, type Survey } from "../src/board/chained/choice.ts";
import { chooseRecord } from "../src/board/joint/choice.ts";
import { cutoff } from "../src/board/joint/find.ts";
import { Inconsistent } from "../src/board/state.ts";
import { U64_MAX } from "../src/bytes.ts";
import { PortholeError } from "../src/index.ts";
import type { Field } from "../src/text/field.ts";
import { tally } from "../src/view.ts";
import { cases, fixture } from "./support/fixtures.ts";

const number = (field: Field, name: string): number => field.get(name).u32();
const maybe = (field: Field, name: string): number | undefined => field.get(name).nullable()?.u32();
const texts = (field: Field): string[] => field.list().map((entry) => entry.text());

function segmentIn(field: Field): Segment {
  return {
    id: number(field, "id"),
    first: number(field, "first"),
    end: number(field, "end"),
    firstDisputed: maybe(field, "first_disputed"),
  };
}

function surveyIn(field: Field): Survey {
  const progress = field
    .get("progress")
    .list()
    .map((key) => {
      const claims = key.get("claims").optional()?.list() ?? [];
      return {
        endorsed: maybe(key, "endorsed"),
        claims: claims.map((claim) => ({ view: number(claim, "view"), currentAt: number(claim, "current_at") })),
      };
    });
  const [block, timestamp] = [field.get("block").u64(), number(field, "timestamp")];
  return {
    block,
    timestamp,
    newestInRange: maybe(field, "newest_in_range"),
    segment: segmentIn(field.get("segment")),
    progress,
  };
}

function recordIn(field: Field): SegmentRecord {
  const endorsed = (by: Field) => by.nullable() && { view: number(by, "view"), height: by.get("height").u64() };
  const members = field
    .get("members")
    .list()
    .map((member) => ({
      joinedLate: member.get("joined_late").optional()?.boolean() ?? false,
      byThisKey: endorsed(member.get("by_this_key")),
      byEarlierKeys: endorsed(member.get("by_earlier_keys")),
    }));
  return { untaintedHeight: field.get("untainted_height").nullable()?.u64(), members };
}

describe("on a chained board", () => {
  async function choose(vector: Field): Promise<object> {
    const given = vector.get("reading");
    const settled = given.get("settled").nullable() && surveyIn(given.get("settled"));
    const reading = {
      now: number(given, "now"),
      members: texts(given.get("members")),
      latest: surveyIn(given.get("latest")),
      settled,
    };
    const terms = {
      needed: number(vector, "needed"),
      atBlock: vector.get("at_block").optional()?.u64(),
      maxAgeSeconds: maybe(vector, "max_age_seconds"),
    };
    const heightOf = async (view: number): Promise<bigint> => given.get("heights").get(String(view)).u64();

    const chosen = candidate(reading, terms);
    const height = await heightOf(chosen.index);
    const { endorsers, ageSeconds } = support(reading, { view: chosen.index, height }, terms);
    await checkFloor(height, chosen.settled, given.get("history").list().map(recordIn), terms.needed, heightOf);
    return {
      view: BigInt(chosen.index),
      height,
      age_seconds: ageSeconds === undefined ? null : BigInt(ageSeconds),
      endorsers,
    };
  }

  function checkRefusal(error: unknown, expected: Field): true {
    const { refused, view, silent, age_seconds, reached } = expected.object(
      "refused",
      "view",
      "silent",
      "age_seconds",
      "reached",
    );
    if (refused.text() === "disputed") assert.deepEqual(error, new Disputed(view.u32()));
    else if (refused.text() === "inconsistent") assert.ok(error instanceof Inconsistent);
    else assert.equal((error as PortholeError).reason, refused.text());
    const { message } = error as Error;
    if (silent.optional()) assert.ok(message.endsWith(`none from ${texts(silent).join(", ")}`), message);
    if (age_seconds.optional()) assert.ok(message.includes(`current ${age_seconds.u32()} s ago`), message);
    if (reached.optional()) assert.ok(message.includes(`had reached ${reached.u64()} `), message);
    return true;
  }

  for (const vector of cases(fixture("view-choice.json"), "cases")) {
    const expected = vector.get("expected");
    it(vector.get("name").text(), async () => {
      if (expected.get("refused").optional())
        await assert.rejects(choose(vector), (error) => checkRefusal(error, expected));
      else assert.deepEqual(await choose(vector), { ...(expected.value as object) });
    });
  }
});

describe("on a joint board", () => {
  const file = fixture("joint/view-choice.json");
  const keys = (letters: Field) =>
    letters
      .text()
      .split("")
      .map((letter) => `0x${letter}` as const);

  function choose(vector: Field): string {
    const candidates = vector
      .get("candidates")
      .list()
      .map((record) => ({
        index: number(record, "index"),
        height: record.get("height").u64(),
        signers: keys(record.get("signers")),
        currentAt: number(record, "current_at"),
        voided: record.get("voided").optional()?.boolean() ?? false,
      }));
    const survey = {
      inRange: number(vector, "in_range"),
      settled: number(vector, "settled"),
      segment: segmentIn(vector.get("segment")),
      candidates,
    };
    const terms = { needed: number(vector, "needed"), maxAgeSeconds: maybe(vector, "max_age") };
    try {
      return `record ${chooseRecord(survey, keys(vector.get("pinned")), terms, number(vector, "now")).index}`;
    } catch (error) {
      return error instanceof Disputed ? `disputed ${error.index}` : (error as PortholeError).reason;
    }
  }

  for (const vector of cases(file, "records")) {
    it(vector.get("name").text(), () => assert.equal(choose(vector), vector.get("expect").text()));
  }

  for (const vector of cases(file, "signatures")) {
    it(vector.get("name").text(), () => {
      const statements = vector
        .get("statements")
        .list()
        .map((pair) => pair.list());
      const vouches = statements.map(([signer, time]) => ({ signer: keys(signer!)[0]!, currentAt: time!.u32() }));
      const vouched = tally(vouches, keys(vector.get("pinned")), number(vector, "needed"), number(vector, "now"));
      const outcome = !vouched
        ? "too_few_signatures"
        : vouched.ageSeconds === undefined
          ? "age_unknown"
          : `age ${vouched.ageSeconds}`;
      assert.equal(outcome, vector.get("expect").text());
    });
  }

  it("a cutoff goes by time where contracts see other block numbers", () => {
    const head = (number: bigint, numberInContracts: bigint) => ({
      number,
      numberInContracts,
      hash: `0x${number}` as const,
      timestamp: 500,
    });
    assert.deepEqual(cutoff(head(9n, 9n), head(9n, 9n)), { blockNumber: U64_MAX, timestamp: U64_MAX });
    assert.deepEqual(cutoff(head(7n, 7n), head(9n, 9n)), { blockNumber: 7n, timestamp: U64_MAX });
    assert.deepEqual(cutoff(head(7n, 2n), head(9n, 2n)), { blockNumber: U64_MAX, timestamp: 499n });
  });
});
