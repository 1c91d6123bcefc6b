import { createHash } from "node:crypto";

/** Set `SEED` to try other cases. */
const SEED = process.env.SEED ?? "0";

export class Random {
  readonly #name: string;
  #draws = 0;

  constructor(name: string) {
    this.#name = name;
  }

  below(bound: number): number {
    return createHash("sha256").update(`${SEED}/${this.#name}/${this.#draws++}`).digest().readUInt32BE() % bound;
  }

  oneIn(times: number): boolean {
    return this.below(times) === 0;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)]!;
  }

  several<T>(most: number, make: () => T): T[] {
    return Array.from({ length: this.below(most + 1) }, make);
  }
}
