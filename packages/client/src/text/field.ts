// Typed access to a parsed document, whether JSON or TOML. Whole numbers in it are bigints.
import { fromHex, U64_MAX } from "../bytes.ts";
import { excerpt } from "./excerpt.ts";

/** A document is not as its format says. */
export class Malformed extends Error {}

/** Runs `read`, and throws `refusal` in place of a {@link Malformed}. */
export function reading<T>(read: () => T, refusal: (cause: string) => Error): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof Malformed ? refusal(error.message) : error;
  }
}

export class Field {
  readonly value: unknown;
  readonly #path: string;

  constructor(value: unknown, path = "") {
    this.value = value;
    this.#path = path;
  }

  /** Never quotes the value, which may be a token. */
  refuse(fault: string): never {
    throw new Malformed(`${this.#path ? `\`${this.#path}\`` : "it"} ${fault}`);
  }

  optional(): this | undefined {
    return this.value === undefined ? undefined : this;
  }

  nullable(): this | undefined {
    return this.value === null ? undefined : this.optional();
  }

  names(): string[] {
    const { value } = this;
    const isObject = typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof Date);
    return isObject ? Object.keys(value) : this.#expect("an object");
  }

  /** One field of an object, whatever others it has. */
  get(name: string): Field {
    const value = this.names().includes(name) ? (this.value as Record<string, unknown>)[name] : undefined;
    return new Field(value, this.#path ? `${this.#path}.${name}` : name);
  }

  /** The fields of an object that has no others. */
  object<const Name extends string>(...names: Name[]): Record<Name, Field> {
    const unknown = this.names().find((name) => !names.includes(name as Name));
    if (unknown !== undefined) this.refuse(`has the unknown field \`${excerpt(unknown)}\``);
    return Object.fromEntries(names.map((name) => [name, this.get(name)])) as Record<Name, Field>;
  }

  /** The only field of an object. */
  oneOf<const Name extends string>(...names: Name[]): [Name, Field] {
    const [name, ...others] = this.names() as Name[];
    if (name === undefined || others.length > 0 || !names.includes(name)) {
      this.refuse(`must have exactly one of ${names.join(", ")}`);
    }
    return [name, this.get(name)];
  }

  list(most = Infinity): Field[] {
    if (!Array.isArray(this.value)) return this.#expect("an array");
    if (this.value.length > most) this.refuse(`has more than ${most} entries`);
    return this.value.map((entry, index) => new Field(entry, `${this.#path}[${index}]`));
  }

  text(): string {
    return typeof this.value === "string" ? this.value : this.#expect("text");
  }

  /** Without Unicode's white space around it, which is not what `String.trim` removes. */
  trimmed(): string {
    const text = this.text();
    const isSpace = (at: number): boolean => /\p{White_Space}/u.test(text.charAt(at));
    let [start, end] = [0, text.length];
    while (start < end && isSpace(start)) start += 1;
    while (start < end && isSpace(end - 1)) end -= 1;
    return text.slice(start, end);
  }

  hex(length?: number): Uint8Array {
    const digits = this.trimmed().replace(/^0x/i, "");
    if (digits.length % 2 !== 0 || /[^0-9a-fA-F]/.test(digits)) this.#expect("hex");
    if (length !== undefined && digits.length !== 2 * length) this.#expect(`${length} bytes of hex`);
    return fromHex(digits);
  }

  boolean(): boolean {
    return typeof this.value === "boolean" ? this.value : this.#expect("true or false");
  }

  u64(): bigint {
    return this.#whole(0n, U64_MAX);
  }

  u32(least = 0, most = 2 ** 32 - 1): number {
    return Number(this.#whole(BigInt(least), BigInt(most)));
  }

  /** Requires this version of a format. */
  format(version: number): void {
    if (this.u32() !== version) this.refuse(`is ${this.u32()}, and only ${version} is known`);
  }

  #whole(least: bigint, most: bigint): bigint {
    const { value } = this;
    if (typeof value === "bigint" && value >= least && value <= most) return value;
    return this.#expect(`a whole number from ${least} to ${most}`);
  }

  #expect(kind: string): never {
    return this.refuse(this.value === undefined ? "is missing" : `must be ${kind}`);
  }
}
