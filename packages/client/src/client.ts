// The board and the agents together: what one says is checked against the other.
import { fromHex } from "./bytes.ts";
import { type AgentFailure, InvalidProof, PortholeError } from "./errors.ts";
import { Agent } from "./net/agent.ts";
import { firstSound, patiently, type Sound } from "./net/agents.ts";
import type { Fetch } from "./net/http.ts";
import { checkPlainObject, checkSettings, demandOf, type Policy } from "./policy.ts";
import { checkAskable } from "./proof/askable.ts";
import { type Cursor, startListing, turnPage } from "./proof/listing.ts";
import { type Anchor, type Proof, readingProof, readProof, verify } from "./proof/proof.ts";
import { type Address, type Fact, isRanged, type Query, type Question, type Range } from "./proof/query.ts";
import { bundleText, Saved } from "./proof/saved.ts";
import { parseJson } from "./text/json.ts";
import { checkedTrust, type Trust } from "./trust.ts";
import type { Answer, Proven, View } from "./view.ts";
import { type Accepted, Views } from "./views.ts";

export interface ClientOptions {
  /** Makes every request, to nodes and to agents, in place of the global `fetch`. */
  fetch?: Fetch | undefined;
}

export interface Page extends Answer {
  /** Whether this is the last page. Until then the facts are true, but may not be all. */
  complete: boolean;
}

export interface ListPolicy extends Policy {
  /** The most facts to ask for at once: from 1 to 10,000, which is the default. */
  pageSize?: number | undefined;
}

/** Reads a ledger through agents that it does not trust. Each method gives what is proven, or throws a `PortholeError`. */
export class Client {
  readonly #trust: Trust;
  readonly #agents: Agent[];
  readonly #views: Views;

  /** Makes no connection yet. */
  constructor(trust: Trust, options: ClientOptions = {}) {
    checkSettings(options, { fetch: [(value) => typeof value === "function", "a function"] });
    const { fetch = (url, request) => globalThis.fetch(url, request) } = options;
    this.#trust = checkedTrust(trust);
    this.#agents = this.#trust.agents.map((entry) => new Agent(entry, fetch));
    this.#views = new Views(this.#trust, this.#agents, fetch);
  }

  /** The newest view that meets `policy`. */
  async view(policy: Policy = {}): Promise<View> {
    return (await this.#accept(policy)).view();
  }

  /** Reads one address, or up to 256 under one view. An address with no fact in the answer is proven absent. */
  async get(query: Address | Address[], policy: Policy = {}): Promise<Answer> {
    if (isRanged(query)) throw new PortholeError("settings", "a range is read with `list`");
    checkAskable(this.#trust.parameters, query);
    const accepted = await this.#accept(policy);
    const anchor = this.#anchor(accepted.view());
    const sound = await this.#ask(anchor, query, policy, 0, (proof) => ({ facts: verify(proof, query, anchor) }));
    return answer(accepted, sound);
  }

  /** Reads a whole range under one view, in the order of its keys. To save it, put each page's `proof` in a JSON array. */
  async *list(range: Range, listPolicy: ListPolicy = {}): AsyncGenerator<Page, void> {
    checkPlainObject(listPolicy);
    const { pageSize, ...policy } = listPolicy;
    if (range.kind !== "range") throw new PortholeError("settings", "an address is read with `get`");
    let cursor: Cursor | undefined = startListing(range, pageSize);
    checkAskable(this.#trust.parameters, cursor.question);
    let accepted = await this.#accept(policy);
    const anchor = this.#anchor(accepted.view());
    for (let first = 0; cursor;) {
      const at: Cursor = cursor;
      const ask = () => this.#ask(anchor, at.question, policy, first, (proof) => turnPage(at, proof, anchor));
      const sound = await patiently(at.question.after !== undefined, policy.signal, ask);
      cursor = sound.value.next;
      yield { ...answer(accepted, sound), complete: !cursor };
      // Only the first page is a bundle.
      accepted = { ...accepted, certificate: undefined, passedOver: [] };
      // An agent that gives a few rows at a time could draw a listing out for days.
      first = sound.place + Number(sound.value.facts.length < at.question.limit);
    }
  }

  /** Checks a saved proof, bundle or listing against the board's view at its own height. `view.board.supersededAt` tells of a newer one. */
  async verify(
    proof: string | Uint8Array,
    query: Query,
    policy: Omit<Policy, "height" | "live"> = {},
  ): Promise<Proven> {
    const demand = demandOf(policy, this.#trust.members.length);
    if (demand.live || demand.height !== undefined) {
      throw new PortholeError("settings", "a saved proof has its own view, so `verify` takes no `live` or `height`");
    }
    checkAskable(this.#trust.parameters, query);
    const saved = new Saved(proof);
    const accepted = await this.#views
      .accept({ ...demand, height: saved.first.height }, saved.certificate)
      .catch((error: unknown) => {
        throw error instanceof PortholeError && error.reason === "none_at_height"
          ? new InvalidProof("view", error.message)
          : error;
      });
    const facts = saved.verify(query, this.#anchor(accepted.view()));
    return { facts, view: accepted.view() };
  }

  #accept(policy: Policy): Promise<Accepted> {
    return this.#views.accept(demandOf(policy, this.#trust.members.length));
  }

  #anchor({ digest, height }: View): Required<Anchor> {
    return { digest: fromHex(digest), height, parameters: this.#trust.parameters };
  }

  #ask<T>(
    { height }: Required<Anchor>,
    question: Question,
    { signal }: Policy,
    first: number,
    check: (proof: Proof) => T,
  ) {
    const ask = async (agent: Agent, attempt: AbortSignal): Promise<T & { text: string }> => {
      const text = await agent.proof(height, question, attempt);
      return { ...check(readingProof(() => readProof(parseJson(text)))), text };
    };
    return firstSound(this.#agents, signal, ask, first);
  }
}

function answer(
  accepted: Accepted,
  { value: { facts, text }, passedOver }: Sound<{ facts: Fact[]; text: string }>,
): Answer {
  const isNew = ({ agent }: AgentFailure): boolean => passedOver.every((other) => other.agent !== agent);
  return {
    facts,
    view: accepted.view(),
    proof: accepted.certificate ? bundleText(accepted.certificate, text) : text,
    passedOver: [...passedOver, ...accepted.passedOver.filter(isNew)],
  };
}
