// Queries as JSON: the manual's "Formats of the ordered scheme", under "Queries".
import { EMPTY, toHex } from "../bytes.ts";
import type { Field } from "../text/field.ts";
import { writeJson } from "../text/json.ts";
import type { Address, Question, Range } from "./query.ts";

export function readAddress(field: Field): Address {
  const [kind, inner] = field.oneOf("state", "private", "member", "policy", "transaction");
  switch (kind) {
    case "state": {
      const { namespace, key_hex } = inner.object("namespace", "key_hex");
      return { kind, namespace: namespace.text(), key: key_hex.hex() };
    }
    case "private": {
      const { namespace, collection, key_hash } = inner.object("namespace", "collection", "key_hash");
      return { kind, namespace: namespace.text(), collection: collection.text(), keyHash: key_hash.hex() };
    }
    case "member":
      return { kind, mspId: inner.object("msp_id").msp_id.text() };
    case "policy":
      return { kind, path: inner.object("path").path.text() };
    case "transaction":
      return { kind, id: inner.object("id").id.text() };
  }
}

export function readRange(field: Field): Range {
  const { namespace, from_hex, to_hex } = field.object("namespace", "from_hex", "to_hex");
  const [from, to] = [from_hex.optional()?.hex() ?? EMPTY, to_hex.optional()?.hex()];
  return { kind: "range", namespace: namespace.text(), from, to };
}

export function readQuestion(field: Field): Question {
  const [kind, inner] = field.oneOf("address", "addresses", "range", "page");
  switch (kind) {
    case "address":
      return readAddress(inner);
    case "addresses":
      return inner.list().map(readAddress);
    case "range":
      return readRange(inner);
    case "page": {
      const { range, after_hex, limit } = inner.object("range", "after_hex", "limit");
      return { kind, range: readRange(range), after: after_hex.optional()?.hex(), limit: Number(limit.u64()) };
    }
  }
}

export function addressJson(address: Address): object {
  switch (address.kind) {
    case "state":
      return { state: { namespace: address.namespace, key_hex: toHex(address.key) } };
    case "private": {
      const { namespace, collection, keyHash } = address;
      return { private: { namespace, collection, key_hash: toHex(keyHash) } };
    }
    case "member":
      return { member: { msp_id: address.mspId } };
    case "policy":
      return { policy: { path: address.path } };
    case "transaction":
      return { transaction: { id: address.id } };
  }
}

function rangeJson({ namespace, from, to }: Range): object {
  return { namespace, from_hex: toHex(from), to_hex: to && toHex(to) };
}

export function questionJson(question: Question): object {
  if (Array.isArray(question)) return { addresses: question.map(addressJson) };
  if (question.kind === "range") return { range: rangeJson(question) };
  if (question.kind !== "page") return { address: addressJson(question) };
  const { range, after, limit } = question;
  return { page: { range: rangeJson(range), after_hex: after && toHex(after), limit } };
}

/** Two questions are the same exactly if they have the same spelling. */
export function spelling(question: Question): string {
  return writeJson(questionJson(question));
}
