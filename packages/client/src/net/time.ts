// Waits that can be cut short, and that leave no timer behind.

/** Runs `work` with a signal that aborts after `ms`, with `outer`, or as soon as the work ends. */
export async function within<T>(
  ms: number,
  outer: AbortSignal | undefined,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const own = new AbortController();
  const timer = Number.isFinite(ms) ? setTimeout(() => own.abort(), ms) : undefined;
  try {
    return await work(outer ? AbortSignal.any([own.signal, outer]) : own.signal);
  } finally {
    clearTimeout(timer);
    own.abort();
  }
}

/** Ends early, and without an error, if `signal` aborts. */
export function pause(ms: number, signal: AbortSignal | undefined): Promise<void> {
  if (ms <= 0 || signal?.aborted) return Promise.resolve();
  // A signal of its own, since Node warns of many listeners on one.
  const stop = AbortSignal.any(signal ? [signal] : []);
  return new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer);
      stop.removeEventListener("abort", end);
      resolve();
    };
    const timer = setTimeout(end, ms);
    stop.addEventListener("abort", end);
  });
}

export type Outcome<T> = { place: number } & ({ value: T } | { error: unknown });

/** Tasks that run at once, and give their outcomes in the order in which they end. */
export class Race<T> {
  readonly #running = new Map<number, Promise<Outcome<T>>>();

  get size(): number {
    return this.#running.size;
  }

  add(place: number, task: Promise<T>): void {
    this.#running.set(
      place,
      task.then(
        (value) => ({ place, value }),
        (error: unknown) => ({ place, error }),
      ),
    );
  }

  /** Undefined if no task is running, or none ends within `ms`. */
  async next(ms = Infinity): Promise<Outcome<T> | undefined> {
    if (this.size === 0) return undefined;
    const outcome = await within(Infinity, undefined, (ended) => {
      const timeouts = Number.isFinite(ms) ? [pause(ms, ended).then(() => undefined)] : [];
      return Promise.race([...this.#running.values(), ...timeouts]);
    });
    if (outcome) this.#running.delete(outcome.place);
    return outcome;
  }
}
