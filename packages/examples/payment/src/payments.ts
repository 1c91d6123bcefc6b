// Payments on this network, each of which waits for a trade on another to ship.
import { type Context, Contract } from "fabric-contract-api";
import { queryOf, stateKey, type Trust } from "porthole-client";

import { accept, checkLength, pinnedTrust } from "./other-ledger.ts";

/** The other network's chaincode, whose values are JSON with a `status`. */
const TRADES = "trade";

export interface Payment {
  payer: string;
  payee: string;
  amount: number;
  trade: string;
  maxAgeSeconds: number;
  /** The other ledger's view that showed the shipment. */
  releasedAt?: { height: string; digest: string };
}

export class Payments extends Contract {
  readonly #trust: Trust;

  constructor(trust = pinnedTrust()) {
    super("Payments");
    this.#trust = trust;
  }

  /** The submitter's organisation promises `amount` to `payee`, once `trade` has shipped. */
  async Open(
    context: Context,
    id: string,
    payee: string,
    amount: string,
    trade: string,
    maxAgeSeconds: string,
  ): Promise<void> {
    if (await load(context, id)) throw new Error(`payment ${id} exists already`);
    const payer = context.clientIdentity.getMSPID();
    await store(context, id, { payer, payee, amount: positive(amount), trade, maxAgeSeconds: positive(maxAgeSeconds) });
  }

  /** Anyone may submit the bundle: it needs no trust in whoever brings it. */
  async Release(context: Context, id: string, bundle: string): Promise<void> {
    const payment = await existing(context, id);
    if (payment.releasedAt) throw new Error(`payment ${id} was released already`);

    // The payment names the key. A bundle about any other is refused.
    const { facts, view } = await accept(
      context,
      this.#trust,
      bundle,
      stateKey(TRADES, payment.trade),
      payment.maxAgeSeconds,
    );
    if (!facts[0]) throw new Error(`there is no trade ${payment.trade}`);
    if (statusIn(facts[0].value) !== "SHIPPED") throw new Error(`trade ${payment.trade} has not shipped`);

    // A real contract would move the money here.
    const released = { ...payment, releasedAt: { height: String(view.height), digest: view.digest } };
    await store(context, id, released);
    context.stub.setEvent("Released", Buffer.from(JSON.stringify({ id, ...released })));
  }

  /** Shows that the other ledger has reached a height, with a bundle about anything. No earlier bundle counts from then on. */
  async Observe(context: Context, bundle: string): Promise<void> {
    checkLength(bundle);
    await accept(context, this.#trust, bundle, queryOf(bundle));
  }

  async Read(context: Context, id: string): Promise<string> {
    return JSON.stringify(await existing(context, id));
  }
}

async function load({ stub }: Context, id: string): Promise<Payment | undefined> {
  const stored = await stub.getState(stub.createCompositeKey("payment", [id]));
  return stored.length > 0 ? JSON.parse(Buffer.from(stored).toString()) : undefined;
}

async function existing(context: Context, id: string): Promise<Payment> {
  const payment = await load(context, id);
  if (!payment) throw new Error(`there is no payment ${id}`);
  return payment;
}

function store({ stub }: Context, id: string, payment: Payment): Promise<void> {
  return stub.putState(stub.createCompositeKey("payment", [id]), Buffer.from(JSON.stringify(payment)));
}

function positive(text: string): number {
  if (!/^[1-9]\d{0,14}$/.test(text)) throw new Error("an amount and an age are whole numbers above zero");
  return Number(text);
}

function statusIn(value: Uint8Array): unknown {
  try {
    return JSON.parse(Buffer.from(value).toString()).status;
  } catch {
    return undefined;
  }
}
