// What a board's digests commit to: the manual's "Formats of the RSA scheme", under "Parameters".
import { beyond, concat, EMPTY, less, sized, startsWith, tagged, u64, utf8 } from "../bytes.ts";
import type { Field } from "../text/field.ts";
import type { Address, Range } from "./query.ts";

const FORMAT = 1;
const MAX_BUCKET_CAPACITY = 1024;

type Scheme =
  { scheme: "rsa2048-sha256"; bucketCapacity: number } | { scheme: "ordered-sha256"; secretHash: Uint8Array };

/** Fixed for the life of a board, which holds their hash. */
export type Parameters = Scheme & {
  /** `jsonl`, or `fabric:` and a channel's name. */
  ledger: string;
  genesisHash: Uint8Array;
  transactions: boolean;
  /** The state keys that are committed. If it is empty, all are. */
  scope: { namespace: string; prefix: Uint8Array }[];
};

export function readParameters(field: Field): Parameters {
  const scheme = field.get("scheme").trimmed();
  if (scheme !== "rsa2048-sha256" && scheme !== "ordered-sha256") return field.get("scheme").refuse("is not known");
  const own = scheme === "ordered-sha256" ? "secret_hash" : "bucket_capacity";
  const fields = field.object("format", "scheme", "ledger", "genesis_hash", "transactions", "scope", own);
  fields.format.format(FORMAT);
  const ledger = fields.ledger.trimmed();
  if (!/^(jsonl$|fabric:.)/s.test(ledger)) fields.ledger.refuse("must be `jsonl`, or `fabric:` and a channel");
  const shared = {
    ledger,
    genesisHash: fields.genesis_hash.hex(32),
    transactions: fields.transactions.optional()?.boolean() ?? false,
    scope: fields.scope.optional()?.list().map(readScopeRange) ?? [],
  };
  return scheme === "ordered-sha256"
    ? { scheme, secretHash: fields.secret_hash.hex(32), ...shared }
    : { scheme, bucketCapacity: fields.bucket_capacity.u32(1, MAX_BUCKET_CAPACITY), ...shared };
}

function readScopeRange(field: Field): Parameters["scope"][number] {
  const { namespace, key_prefix, key_prefix_hex } = field.object("namespace", "key_prefix", "key_prefix_hex");
  const [text, bytes] = [key_prefix.nullable()?.text(), key_prefix_hex.nullable()?.hex()];
  if (text !== undefined && bytes) field.refuse("has both `key_prefix` and `key_prefix_hex`");
  return { namespace: namespace.text(), prefix: text === undefined ? (bytes ?? EMPTY) : utf8(text) };
}

export function parametersHash(parameters: Parameters): Uint8Array {
  const { scheme, ledger, genesisHash, transactions, scope } = parameters;
  return tagged(
    "parameters",
    u64(FORMAT),
    sized(utf8(scheme)),
    sized(utf8(ledger)),
    genesisHash,
    parameters.scheme === "ordered-sha256" ? parameters.secretHash : u64(parameters.bucketCapacity),
    u64(transactions ? 1 : 0),
    u64(scope.length),
    joined(scope.flatMap(({ namespace, prefix }) => [sized(utf8(namespace)), sized(prefix)])),
  );
}

/** A hostile scope has too many parts to pass as arguments. */
function joined(parts: Uint8Array[]): Uint8Array {
  if (parts.length <= 1024) return concat(...parts);
  return concat(joined(parts.slice(0, parts.length >> 1)), joined(parts.slice(parts.length >> 1)));
}

export function covers({ scope, transactions }: Parameters, address: Address): boolean {
  if (address.kind === "member" || address.kind === "policy") return true;
  if (address.kind === "transaction") return transactions;
  return (
    scope.length === 0 ||
    prefixOver(scope, address.namespace, address.kind === "state" ? address.key : EMPTY) !== undefined
  );
}

/** Keys outside the scope are in no tree, so each would seem absent. */
export function coversRange({ scope }: Parameters, { namespace, from, to }: Range): boolean {
  if (scope.length === 0) return true;
  for (let key = from; ;) {
    const prefix = prefixOver(scope, namespace, key);
    if (!prefix) return false;
    const end = beyond(prefix);
    if (!end || (to && !less(end, to))) return true;
    key = end;
  }
}

function prefixOver(scope: Parameters["scope"], namespace: string, key: Uint8Array): Uint8Array | undefined {
  return scope.find((range) => range.namespace === namespace && startsWith(key, range.prefix))?.prefix;
}
