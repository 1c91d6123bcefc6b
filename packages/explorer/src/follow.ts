// Keeps the board's overview, and the clock, up to date.
import type { Trust } from "porthole-client";
import { BoardWatcher, type Overview } from "porthole-client/unstable";
import { useEffect, useState } from "preact/hooks";

const POLL_MS = 2000;

/** After a failure, `overview` is the last that was read. */
export interface Following {
  overview?: Overview;
  failure?: unknown;
}

export function useBoard(trust: Trust, shown: number): Following {
  const [following, setFollowing] = useState<Following>({});
  useEffect(() => {
    const stop = new AbortController();
    let watcher: BoardWatcher | undefined;
    let timer: ReturnType<typeof setTimeout> | undefined;

    async function poll(isFirst: boolean): Promise<void> {
      try {
        watcher ??= new BoardWatcher(trust);
        // A hosted node charges for calls that nobody would see.
        const overview = isFirst || !document.hidden ? await watcher.read(shown, stop.signal) : undefined;
        if (overview && !stop.signal.aborted) setFollowing({ overview });
      } catch (failure) {
        if (!stop.signal.aborted) setFollowing(({ overview }) => ({ overview, failure }));
      }
      if (!stop.signal.aborted) timer = setTimeout(() => poll(false), POLL_MS);
    }

    void poll(true);
    return () => {
      stop.abort();
      clearTimeout(timer);
    };
  }, [trust, shown]);
  return following;
}

const unixNow = (): number => Math.floor(Date.now() / 1000);

export function useClock(): number {
  const [, setTick] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => setTick(unixNow()), 1000);
    return () => clearInterval(timer);
  }, []);
  return unixNow();
}
