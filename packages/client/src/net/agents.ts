// Goes round the agents until one gives an answer that holds.
import { type AgentFailure, PortholeError, type Reason } from "../errors.ts";
import type { Agent } from "./agent.ts";
import { Unreachable } from "./http.ts";
import { pause, Race, within } from "./time.ts";

/** How long an agent has before the next is asked too. */
const HEAD_START_MS = 1000;
const REPEATS = 5;
const REPEAT_PAUSE_MS = 1000;

export interface Sound<T> {
  value: T;
  /** Of the agent that gave it. */
  place: number;
  passedOver: AgentFailure[];
}

export type Ask<T> = (agent: Agent, signal: AbortSignal) => Promise<T>;

/** The first answer for which `ask` does not throw, starting with the agent at `first`. */
export function firstSound<T>(
  agents: Agent[],
  outer: AbortSignal | undefined,
  ask: Ask<T>,
  first = 0,
): Promise<Sound<T>> {
  return within(Infinity, outer, async (signal) => {
    if (agents.length === 0) throw new PortholeError("settings", "the trust file lists no `agents` to ask");
    const waiting = agents.map((_, turn) => (first + turn) % agents.length);
    const [race, failures] = [new Race<T>(), new Map<number, AgentFailure>()];
    while (waiting.length + race.size > 0) {
      const place = waiting.shift();
      if (place !== undefined) {
        failures.set(place, agents[place]!.failure(new Unreachable("no answer in time")));
        race.add(place, ask(agents[place]!, signal));
      }
      const outcome = await race.next(waiting.length > 0 ? HEAD_START_MS : Infinity);
      outer?.throwIfAborted();
      if (outcome && "value" in outcome) {
        const earlier = [...failures.keys()].indexOf(outcome.place);
        return {
          ...outcome,
          passedOver: [...failures.values()].filter(
            (failure, turn) => turn < earlier || failure.reason === "invalid_proof",
          ),
        };
      }
      if (outcome) failures.set(outcome.place, agents[outcome.place]!.failure(outcome.error));
    }
    throw noSoundAnswer([...failures.values()]);
  });
}

function noSoundAnswer(agents: AgentFailure[]): PortholeError {
  const lines = agents.map(({ agent, cause }) => `\n  ${agent}: ${cause}`).join("");
  return new PortholeError(reasonOf(agents), `no agent gave an answer that holds:${lines}`, { agents });
}

/** A refusal is named only if no agent might answer later. */
function reasonOf(failures: AgentFailure[]): Reason {
  if (failures.some(({ reason }) => reason === "invalid_proof")) return "invalid_proof";
  const lasting = ["unauthenticated", "forbidden", "too_large"] as const;
  const ranks = failures.map(({ reason }) => lasting.findIndex((name) => name === reason));
  return ranks.includes(-1) ? "no_agent" : lasting[Math.max(...ranks)]!;
}

/** Repeats one step of a long read for a few seconds, so that it outlasts a rate limit or, once it has begun, a restart. */
export async function patiently<T>(
  hasBegun: boolean,
  signal: AbortSignal | undefined,
  step: () => Promise<T>,
): Promise<T> {
  const mayPass = ({ reason }: AgentFailure): boolean => reason === "busy" || (hasBegun && reason === "unreachable");
  for (let repeats = 0; ; repeats += 1) {
    try {
      return await step();
    } catch (error) {
      if (repeats === REPEATS || !(error instanceof PortholeError) || !error.agents.some(mayPass)) throw error;
    }
    await pause(REPEAT_PAUSE_MS, signal);
  }
}
