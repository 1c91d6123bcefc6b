// A saved file: a proof, a bundle, or a listing of pages whose first may be a bundle.
import { decodeText } from "../text/decode.ts";
import { type Field, Malformed } from "../text/field.ts";
import { isJsonArray, parseJson, parseJsonArray, sourceOf, writeJson } from "../text/json.ts";
import { type Certificate, certificateJson, MAX_CERTIFICATE_BYTES, readCertificate } from "./certificate.ts";
import { verifyListing } from "./listing.ts";
import { type Anchor, MAX_PROOF_BYTES, otherQuery, type Proof, readingProof, readProof, verify } from "./proof.ts";
import { type Fact, isRanged, type Query, rangeOf } from "./query.ts";

const BUNDLE_FORMAT = 5;

/** Nothing in it is true until it is verified. */
export class Saved {
  readonly text: string;
  readonly certificate: Certificate | undefined;
  /** Its proof, or its first page. */
  readonly first: Proof;

  constructor(file: string | Uint8Array) {
    this.text = readingProof(() => decodeText(file));
    [this.certificate, this.first] = readingProof(() => {
      const [first] = this.#documents();
      if (!first) throw new Malformed("a listing has no pages");
      if (first.get("format").u32() !== BUNDLE_FORMAT) return [undefined, readProof(first)];
      const { certificate, proof } = first.object("format", "certificate", "proof");
      checkCertificateLength(sourceOf(certificate));
      return [readCertificate(certificate), readProof(proof)];
    });
  }

  /** What it says that it is about. */
  get query(): Query {
    const { question } = this.first;
    return isRanged(question) ? rangeOf(question) : question;
  }

  verify(query: Query, anchor: Anchor): Fact[] {
    if (isRanged(query)) return readingProof(() => verifyListing(this.#pages(), query, anchor));
    if (isJsonArray(this.text)) throw otherQuery();
    return verify(this.first, query, anchor);
  }

  *#pages(): Generator<Proof> {
    let isFirst = true;
    for (const document of this.#documents()) {
      yield isFirst ? this.first : readProof(document);
      isFirst = false;
    }
  }

  *#documents(): Generator<Field> {
    if (!isJsonArray(this.text)) {
      checkLength(this.text.length);
      yield parseJson(this.text);
      return;
    }
    for (const [document, length] of parseJsonArray(this.text)) {
      checkLength(length);
      yield document;
    }
  }
}

function checkLength(length: number): void {
  if (length > MAX_PROOF_BYTES) throw new Malformed("it is longer than 64 MiB");
}

/** The limit is in UTF-8. No character is shorter there, so a text that is far too long is never encoded. */
function checkCertificateLength(source: string): void {
  const start = new TextEncoder().encode(source.slice(0, MAX_CERTIFICATE_BYTES + 1));
  if (start.length > MAX_CERTIFICATE_BYTES) throw new Malformed("its certificate is longer than 64 KiB");
}

export function bundleText(certificate: Certificate, proof: string): string {
  return `{"format":${BUNDLE_FORMAT},"certificate":${writeJson(certificateJson(certificate))},"proof":${proof}}`;
}
