// Where the page connects, and the secrets that a trust file keeps elsewhere.
import { Client, type Trust } from "porthole-client";
import { useState } from "preact/hooks";

import { Badge, Card, messageOf, Notice, Text } from "./parts.tsx";

function changed(trust: Trust, form: FormData): Trust {
  const entered = (name: string): string | undefined => String(form.get(name) ?? "").trim() || undefined;
  const agents = trust.agents.map((agent, place) => ({ ...agent, token: entered(`token-${place}`) ?? agent.token }));
  const url = entered("node");
  const next = { ...trust, agents, ...(url && { rpc: [{ url }], rpcQuorum: 1 }) };
  // It throws if a token or the URL is unfit.
  void new Client(next);
  return next;
}

/** Masked, since a hosted node's URL is a secret too. It never shows what is in use. */
function Secret({ name, label }: { name: string; label: string }) {
  return (
    <label class="field">
      {label}
      <input name={name} type="password" autocomplete="off" />
    </label>
  );
}

export function Connections({ trust, onChange }: { trust: Trust; onChange: (trust: Trust) => void }) {
  const [problem, setProblem] = useState<string>();
  const hostOf = ({ url }: { url: string }): string => new URL(url).host;

  function submit(event: Event & { currentTarget: HTMLFormElement }): void {
    event.preventDefault();
    try {
      onChange(changed(trust, new FormData(event.currentTarget)));
      event.currentTarget.reset();
      setProblem(undefined);
    } catch (error) {
      setProblem(messageOf(error));
    }
  }

  return (
    <Card title="Connections">
      <dl class="facts">
        <dt>Board</dt>
        <dd>
          <code>{trust.board}</code> on chain {String(trust.chainId)}
        </dd>
        <dt>Nodes</dt>
        <dd>
          {trust.rpc.map(hostOf).join(", ") || "None"}
          {trust.rpcQuorum > 1 && `, of which ${trust.rpcQuorum} must agree`}
        </dd>
        <dt>Agents</dt>
        <dd>
          {trust.agents.length === 0 && "None"}
          {trust.agents.map((agent) => (
            <div>
              {hostOf(agent)} {!agent.token && <Badge tone="warn">no token</Badge>}
            </div>
          ))}
        </dd>
      </dl>
      <details>
        <summary>Enter a token, or another node</summary>
        <form class="stack tight" onSubmit={submit}>
          {trust.agents.map((agent, place) => (
            <Secret name={`token-${place}`} label={`Token for ${hostOf(agent)}`} />
          ))}
          <Secret name="node" label="URL of one Ethereum node to trust in place of these" />
          <p class="quiet">They are kept only until this tab closes or reloads.</p>
          {problem && (
            <Notice tone="bad" title="Nothing was changed" isAlert>
              <Text>{problem}</Text>
            </Notice>
          )}
          <button class="button">Use these</button>
        </form>
      </details>
    </Card>
  );
}
