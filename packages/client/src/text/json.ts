// JSON as the formats need it. `JSON.parse` rounds 64-bit numbers, and hides a repeated field and a `1.0`.
import { isWellFormed } from "../bytes.ts";
import { excerpt } from "./excerpt.ts";
import { Field, Malformed } from "./field.ts";

const MAX_DEPTH = 32;
/** Several times what the largest proof has. Each value costs far more memory than the bytes that spell it. */
const MAX_VALUES = 1 << 20;

const SPACE = /[ \t\r\n]*/y;
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const WHOLE = /^\d{1,20}$/;
const WORDS = { true: true, false: false, null: null };

const sources = new WeakMap<object, string>();

/** The text of an object that is a field of a document, as it was written. */
export function sourceOf(field: Field): string {
  return sources.get(field.value as object) ?? field.refuse("must be an object");
}

/** Whole numbers come as bigints, and all others as numbers. */
export function parseJson(text: string): Field {
  const scanner = new Scanner(text);
  const document = scanner.document();
  scanner.end();
  return document;
}

export function isJsonArray(text: string): boolean {
  return new Scanner(text).takes("[");
}

/** The entries of an array, one at a time, each with the length of its text. */
export function* parseJsonArray(text: string): Generator<[Field, number]> {
  const scanner = new Scanner(text);
  scanner.require("[");
  if (!scanner.takes("]")) {
    do {
      const start = scanner.at;
      yield [scanner.document(), scanner.at - start];
    } while (scanner.takes(","));
    scanner.require("]");
  }
  scanner.end();
}

/** As `JSON.stringify`, with bigints as numbers. */
export function writeJson(value: unknown): string {
  if (typeof value === "bigint") return value.toString();
  if (Array.isArray(value)) return `[${value.map(writeJson).join(",")}]`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value ?? null);
  const fields = Object.entries(value).filter(([, field]) => field !== undefined);
  return `{${fields.map(([name, field]) => `${JSON.stringify(name)}:${writeJson(field)}`).join(",")}}`;
}

class Scanner {
  at = 0;
  readonly #text: string;
  #values = 0;

  constructor(text: string) {
    this.#text = text;
  }

  document(): Field {
    this.#values = 0;
    return new Field(this.#value(0));
  }

  takes(token: string): boolean {
    this.#match(SPACE);
    const found = this.#text.startsWith(token, this.at);
    if (found) this.at += token.length;
    return found;
  }

  require(token: string): void {
    if (!this.takes(token)) this.#refuse(`expected ${token}`);
  }

  end(): void {
    this.#match(SPACE);
    if (this.at < this.#text.length) this.#refuse("text follows its end");
  }

  #value(depth: number): unknown {
    this.#values += 1;
    if (depth > MAX_DEPTH || this.#values > MAX_VALUES) this.#refuse("it is too deep or has too many values");
    if (this.takes('"')) return this.#string();
    if (this.takes("{")) {
      const [start, object] = [this.at - 1, this.#object(depth + 1)];
      if (depth === 1) sources.set(object, this.#text.slice(start, this.at));
      return object;
    }
    if (this.takes("[")) return this.#array(depth + 1);
    const number = this.#match(NUMBER);
    if (number) return WHOLE.test(number) ? BigInt(number) : Number(number);
    for (const [word, value] of Object.entries(WORDS)) {
      if (this.takes(word)) return value;
    }
    return this.#refuse("expected a value");
  }

  #object(depth: number): object {
    const object: Record<string, unknown> = Object.create(null);
    if (this.takes("}")) return object;
    do {
      this.require('"');
      const name = this.#string();
      if (name in object) this.#refuse(`the field \`${excerpt(name)}\` is repeated`);
      this.require(":");
      object[name] = this.#value(depth);
    } while (this.takes(","));
    this.require("}");
    return object;
  }

  #array(depth: number): unknown[] {
    const array: unknown[] = [];
    if (this.takes("]")) return array;
    do array.push(this.#value(depth));
    while (this.takes(","));
    this.require("]");
    return array;
  }

  /** From just after the opening quote. */
  #string(): string {
    const start = this.at - 1;
    while (this.at < this.#text.length && this.#text[this.at] !== '"') {
      this.at += this.#text[this.at] === "\\" ? 2 : 1;
    }
    this.at += 1;
    let string: string;
    try {
      string = JSON.parse(this.#text.slice(start, this.at));
    } catch {
      return this.#refuse("a string is unfinished, or has a bad character");
    }
    return isWellFormed(string) ? string : this.#refuse("a string has half a surrogate pair");
  }

  #match(pattern: RegExp): string {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.#text)?.[0] ?? "";
    this.at += found.length;
    return found;
  }

  #refuse(fault: string): never {
    throw new Malformed(`bad JSON at character ${this.at}: ${fault}`);
  }
}
