// What was proven, and on whose word.
import type { Address, Fact, Query, Range, View } from "porthole-client";
import { useState } from "preact/hooks";

import { save } from "../files.tsx";
import { Bytes, Notice, Text } from "../parts.tsx";
import { ago, count, hex, list, number } from "../words.ts";
import { type Finding, MAX_ROWS } from "./checks.ts";
import { AgentFailures } from "./refusal.tsx";

const MAX_VALUE_BYTES = 16 << 10;

/** Every part of a query takes it, since only hex tells apart letters that look alike. */
type Spelling = { inHex: boolean };

const Name = ({ children, inHex }: Spelling & { children: string }) => (
  <Bytes bytes={new TextEncoder().encode(children)} inHex={inHex} />
);

/** The ledger holds only the hash of a private value. */
function Value({ fact: { address, value }, inHex, most }: Spelling & { fact: Fact; most?: number }) {
  if (address.kind !== "private") return <Bytes bytes={value} inHex={inHex} most={most} />;
  return (
    <>
      <span class="quiet">SHA-256</span> <Bytes bytes={value} inHex />
    </>
  );
}

function Place({ address, inHex }: Spelling & { address: Address }) {
  switch (address.kind) {
    case "state":
      return (
        <>
          the key <Bytes bytes={address.key} inHex={inHex} /> in <Name inHex={inHex}>{address.namespace}</Name>
        </>
      );
    case "private":
      return (
        <>
          the private key with the hash <Bytes bytes={address.keyHash} inHex /> in{" "}
          <Name inHex={inHex}>{address.collection}</Name> of <Name inHex={inHex}>{address.namespace}</Name>
        </>
      );
    case "member":
      return (
        <>
          the channel’s member <Name inHex={inHex}>{address.mspId}</Name>
        </>
      );
    case "policy":
      return (
        <>
          the policy <Name inHex={inHex}>{address.path}</Name>
        </>
      );
    case "transaction":
      return (
        <>
          the transaction <Name inHex={inHex}>{address.id}</Name>
        </>
      );
  }
}

function Bounds({ range: { namespace, from, to }, inHex }: Spelling & { range: Range }) {
  const isPrefix = to && from.length > 0 && hex(to) === hex(from.with(-1, from.at(-1)! + 1));
  return (
    <>
      in <Name inHex={inHex}>{namespace}</Name>
      {from.length > 0 && (
        <>
          {" "}
          {isPrefix ? "with the prefix" : "from"} <Bytes bytes={from} inHex={inHex} />
        </>
      )}
      {to && !isPrefix && (
        <>
          {" "}
          up to, and without, <Bytes bytes={to} inHex={inHex} />
        </>
      )}
    </>
  );
}

function Headline({ finding: { query, facts, isComplete }, inHex }: Spelling & { finding: Finding }) {
  if (Array.isArray(query))
    return (
      <>
        Proven: {number(facts.length)} of these {count(query.length, "key")} had a value
      </>
    );
  if (query.kind !== "range") {
    const held = query.kind === "private" ? "a value with this hash" : "this value";
    return (
      <>
        Proven: <Place address={query} inHex={inHex} /> had {facts.length > 0 ? held : "no value"}
      </>
    );
  }
  const extent = isComplete
    ? `there ${facts.length === 1 ? "was" : "were"} ${facts.length > 0 ? "exactly " : ""}`
    : "these were the first ";
  return (
    <>
      Proven: {extent}
      {facts.length > 0 ? count(facts.length, "key") : "no keys"} <Bounds range={query} inHex={inHex} />
    </>
  );
}

function Word({ view: { height, endorsers, ageSeconds, epoch, board } }: { view: View }) {
  return (
    <p>
      That is the ledger at height {number(height)}, on the word of{" "}
      <strong>
        <Text>{list(endorsers)}</Text>
      </strong>
      . It is true if {endorsers.length > 1 ? "any one of them is" : "that member is"} honest
      {epoch === undefined && ", and your Ethereum node is too"}.{" "}
      {ageSeconds === undefined
        ? "They do not say when it was current."
        : `When checked, it was last known to be current ${ago(ageSeconds)}.`}
      {!board && " This rests on their signatures alone, and not on Ethereum."}
    </p>
  );
}

/** Each address that was asked about, or that a range holds, with its fact. */
function rowsOf(query: Query, facts: Fact[]): [Address, Fact | undefined][] {
  if (!Array.isArray(query)) return facts.slice(0, MAX_ROWS).map((fact) => [fact.address, fact]);
  const spelt = (address: Address): string =>
    JSON.stringify(address, (_, part) => (part instanceof Uint8Array ? hex(part) : part));
  const byAddress = new Map(facts.map((fact) => [spelt(fact.address), fact]));
  return query.map((address) => [address, byAddress.get(spelt(address))]);
}

function Table({ finding: { query, facts }, inHex }: Spelling & { finding: Finding }) {
  const isRange = !Array.isArray(query);
  return (
    <div class="listing" role="region" aria-label="Keys and values" tabIndex={0}>
      <table>
        <thead>
          <tr>
            <th scope="col">Key</th>
            <th scope="col">Value</th>
            <th scope="col">Block</th>
          </tr>
        </thead>
        <tbody>
          {rowsOf(query, facts).map(([address, fact]) => (
            <tr>
              <td>
                {isRange && address.kind === "state" ? (
                  <Bytes bytes={address.key} inHex={inHex} />
                ) : (
                  <Place address={address} inHex={inHex} />
                )}
              </td>
              <td>{fact ? <Value fact={fact} inHex={inHex} /> : <em class="quiet">absent</em>}</td>
              <td class="unbroken">{fact && number(fact.block)}</td>
            </tr>
          ))}
        </tbody>
      </table>
      {facts.length > MAX_ROWS && <p class="footnote">The first {number(MAX_ROWS)} are shown.</p>}
    </div>
  );
}

export function Proved({ finding, agreedHeight }: { finding: Finding; agreedHeight: bigint | undefined }) {
  const { query, facts, view, proof, passedOver } = finding;
  const [inHex, setInHex] = useState(false);
  const isSingle = !Array.isArray(query) && query.kind !== "range";
  const [fact] = isSingle ? facts : [];
  const newer = [agreedHeight, view.board?.supersededAt].find((height) => height !== undefined && height > view.height);
  return (
    <>
      <Notice tone="good" title={<Headline finding={finding} inHex={inHex} />}>
        {fact && (
          <div class="value" role="region" aria-label="Value" tabIndex={0}>
            <Value fact={fact} inHex={inHex} most={MAX_VALUE_BYTES} />
          </div>
        )}
        {!isSingle && (facts.length > 0 || Array.isArray(query)) && <Table finding={finding} inHex={inHex} />}
        <Word view={view} />
        {!finding.isComplete && <p>There may be more. Give a longer prefix to see them.</p>}
        {finding.isSaved && (
          <p>
            Whoever made the file chose what it is about, so check that this is what you meant to ask. Letters can look
            alike, and their hex cannot.
          </p>
        )}
        <div class="card-foot">
          <p class="footnote">
            {fact && `Written in block ${number(fact.block)}. `}Verified here against digest{" "}
            <code title={view.digest}>{view.digest.slice(0, 12)}…</code>
          </p>
          <label class="tick">
            <input type="checkbox" checked={inHex} onChange={() => setInHex(!inHex)} /> Show hex
          </label>
          {proof && (
            <button type="button" class="button" onClick={() => save("proof.json", proof)}>
              Save the proof
            </button>
          )}
        </div>
      </Notice>
      {newer !== undefined && (
        <Notice tone="warn" title={`Your Ethereum node reports a newer view, at height ${number(newer)}`}>
          <p>That report is not verified. If it is true, what was proven may no longer be so.</p>
        </Notice>
      )}
      {passedOver.length > 0 && (
        <Notice tone="warn" title={`${count(passedOver.length, "agent")} had to be passed over`}>
          <AgentFailures failures={passedOver} />
        </Notice>
      )}
    </>
  );
}
