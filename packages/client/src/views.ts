// Gets the view that a policy asks for: from the board, from the members' signatures, or from both.
import { fromHex, toHex } from "./bytes.ts";
import { BoardReader } from "./board/reader.ts";
import { startClock } from "./clock.ts";
import { type AgentFailure, InvalidProof, PortholeError } from "./errors.ts";
import { type Agent, AgentFault } from "./net/agent.ts";
import { firstSound } from "./net/agents.ts";
import type { Fetch } from "./net/http.ts";
import type { Demand } from "./policy.ts";
import { type Certificate, viewJson } from "./proof/certificate.ts";
import { keysOf, type Trust } from "./trust.ts";
import { ageing, certifiedView, TooFewSignatures, type View } from "./view.ts";

/** A view under which proofs can be checked. */
export interface Accepted {
  /** The view as of now. It throws if that has become too old, since agents and nodes may take their time. */
  view: () => View;
  certificate: Certificate | undefined;
  /** The agents that gave no sound certificate. */
  passedOver: AgentFailure[];
}

type Certify = (certificate: Certificate) => Accepted["view"];

export class Views {
  readonly #trust: Trust;
  readonly #agents: Agent[];
  readonly #fetch: Fetch;
  /** A live read needs no node. */
  #board: BoardReader | undefined;

  constructor(trust: Trust, agents: Agent[], fetch: Fetch) {
    [this.#trust, this.#agents, this.#fetch] = [trust, agents, fetch];
  }

  /** On a joint board the signatures come from an agent, unless they are `given`. */
  async accept(demand: Demand, given?: Certificate): Promise<Accepted> {
    if (demand.live) return this.#live(demand);
    this.#board ??= new BoardReader(this.#trust, this.#fetch);
    const { entry, now, clock, support, publication: board } = await this.#board.find(demand);
    const { height, digest } = entry;
    if ("endorsers" in support) {
      const view = ageing({ height, digest, ...support, epoch: undefined, board }, now, clock, demand);
      return { view, certificate: undefined, passedOver: [] };
    }

    const certify: Certify = (certificate) => {
      // A statement says the same of the ledger in any epoch.
      if (certificate.height !== height || toHex(certificate.digest) !== digest) {
        throw new InvalidProof("view", "the certificate is of another view than the one on the board");
      }
      const asOf = clock();
      return ageing({ ...certifiedView(this.#trust, certificate, demand.needed, asOf), board }, asOf, clock, demand);
    };
    if (given) return { view: certify(given), certificate: given, passedOver: [] };
    return this.#askForCertificate(
      { view: viewJson({ epoch: support.epoch, height, digest: fromHex(digest) }) },
      certify,
      demand,
    );
  }

  #live(demand: Demand): Promise<Accepted> {
    if (this.#trust.boardKind !== "joint") {
      throw new PortholeError("settings", "live reads take a joint board, and this one is chained");
    }
    const certify: Certify = (certificate) => {
      const clock = startClock();
      const now = clock();
      return ageing(certifiedView(this.#trust, certificate, demand.needed, now), now, clock, demand);
    };
    return this.#askForCertificate({ signed_by: keysOf(this.#trust) }, certify, demand);
  }

  /** A certificate that is short or too old is no lie. The next agent may have a better one. */
  async #askForCertificate(question: object, certify: Certify, { signal }: Demand): Promise<Accepted> {
    let tooOld: PortholeError | undefined;
    const ask = async (agent: Agent, attempt: AbortSignal): Promise<Omit<Accepted, "passedOver">> => {
      const certificate = await agent.certificate(question, attempt);
      try {
        const view = certify(certificate);
        view();
        return { view, certificate };
      } catch (error) {
        if (error instanceof PortholeError && error.status === "no_view") tooOld = error;
        else if (!(error instanceof TooFewSignatures)) throw error;
        throw new AgentFault("behind", error.message);
      }
    };
    try {
      const { value, passedOver } = await firstSound(this.#agents, signal, ask);
      return { ...value, passedOver };
    } catch (error) {
      signal?.throwIfAborted();
      throw tooOld ?? error;
    }
  }
}
