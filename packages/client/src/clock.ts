// The time by which a view's age is judged.

/** Gives Unix seconds. */
export type Clock = () => number;

export const unixNow: Clock = () => Math.floor(Date.now() / 1000);

/** The machine's clock, unless that is behind `reached`: a time that has come by this moment. */
export function startClock(reached = 0): Clock {
  // A machine that sleeps stops one of the two, and setting its time can turn the other back.
  const [steady, wall] = [performance.now(), Date.now()];
  const start = Math.max(reached * 1000, wall);
  return () => Math.floor((start + Math.max(performance.now() - steady, Date.now() - wall)) / 1000);
}
