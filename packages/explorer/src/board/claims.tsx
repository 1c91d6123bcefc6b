// Who claims what about one view.
import type { Dispute } from "porthole-client";
import type { CounterClaim } from "porthole-client/unstable";

import { Text } from "../parts.tsx";
import { list } from "../words.ts";

const CLAIMS: Record<CounterClaim["kind"], string> = {
  digest: "Its own digest is",
  rolling_hash: "It differs about an earlier view. Its rolling hash is",
  no_such_height: "Its ledger has no such height",
};

export function Claims({ dispute: { digest, endorsers, claims } }: { dispute: Dispute }) {
  return (
    <ul class="claims">
      <li>
        <strong>
          <Text>{list(endorsers) || "A member who is not pinned"}</Text>
        </strong>{" "}
        {endorsers.length > 1 ? "endorse" : "endorses"} it
        <p class="quiet">The published digest is</p>
        <code>{digest}</code>
      </li>
      {claims.map(({ member, kind, claimed }) => (
        <li class="objection">
          <strong>
            <Text>{member}</Text>
          </strong>{" "}
          objects
          <p class="quiet">{CLAIMS[kind]}</p>
          <code>{claimed}</code>
        </li>
      ))}
    </ul>
  );
}
