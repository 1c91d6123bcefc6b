// A self-signed TLS certificate for 127.0.0.1, which Node can use but not make.
import { generateKeyPairSync, sign, X509Certificate } from "node:crypto";

function der(tag: number, ...parts: Uint8Array[]): Buffer {
  const body = Buffer.concat(parts);
  const { length } = body;
  return Buffer.from([
    tag,
    ...(length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length & 255]),
    ...body,
  ]);
}

const sequence = (...parts: Uint8Array[]): Buffer => der(0x30, ...parts);
const identifier = (hex: string): Buffer => der(0x06, Buffer.from(hex, "hex"));

const ED25519 = sequence(identifier("2b6570"));
const NAME = sequence(der(0x31, sequence(identifier("550403"), der(0x0c, Buffer.from("test")))));
const VALIDITY = sequence(der(0x17, Buffer.from("200101000000Z")), der(0x18, Buffer.from("99991231235959Z")));
const FOR_LOOPBACK = sequence(identifier("551d11"), der(0x04, sequence(der(0x87, Uint8Array.of(127, 0, 0, 1)))));

export function selfSigned(): { cert: string; key: string } {
  const { publicKey, privateKey } = generateKeyPairSync("ed25519");
  const [version, serial] = [der(0xa0, der(0x02, Uint8Array.of(2))), der(0x02, Uint8Array.of(1))];
  const subjectKey = publicKey.export({ type: "spki", format: "der" });
  const signed = sequence(
    version,
    serial,
    ED25519,
    NAME,
    VALIDITY,
    NAME,
    subjectKey,
    der(0xa3, sequence(FOR_LOOPBACK)),
  );
  const certificate = sequence(signed, ED25519, der(0x03, Uint8Array.of(0), sign(null, signed, privateKey)));
  return {
    cert: new X509Certificate(certificate).toString(),
    key: String(privateKey.export({ type: "pkcs8", format: "pem" })),
  };
}
