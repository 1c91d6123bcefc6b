// The page: first a trust file, and then its board. The trust file lives in memory alone.
import { parseTrust, type Trust } from "porthole-client";
import { useEffect, useState } from "preact/hooks";

import { Explorer } from "./explorer.tsx";
import { bytesOf } from "./files.tsx";
import { Masthead, messageOf, Waiting } from "./parts.tsx";
import { Welcome } from "./welcome.tsx";

const MAX_TRUST_BYTES = 1 << 20;

/** A page cannot read the files and variables that a trust file names. Their contents are typed in under Connections. */
function withoutOutsideSecrets(trust: Trust): Trust {
  const agents = trust.agents.map(({ url, token }) => ({ url, token }));
  return {
    ...trust,
    agents,
    rpc: trust.rpc.map((node) => ({ ...node, headersFile: undefined, headersEnv: undefined })),
  };
}

async function download(path: string): Promise<Blob> {
  const response = await fetch(path, { mode: "same-origin", cache: "no-store" });
  if (!response.ok) throw new Error(`${path} gave HTTP status ${response.status}`);
  return response.blob();
}

export function App({ preset }: { preset: string | undefined }) {
  const [trust, setTrust] = useState<Trust>();
  const [problem, setProblem] = useState<string>();
  const [isOpening, setOpening] = useState(preset !== undefined);

  async function open(file: Blob | Promise<Blob>): Promise<void> {
    try {
      setTrust(withoutOutsideSecrets(parseTrust(await bytesOf(await file, MAX_TRUST_BYTES))));
      setProblem(undefined);
    } catch (error) {
      setProblem(messageOf(error));
    }
    setOpening(false);
  }

  useEffect(() => void (preset && open(download(preset))), [preset]);

  if (trust) return <Explorer trust={trust} onChange={setTrust} onClose={() => setTrust(undefined)} />;
  return (
    <>
      <Masthead />
      <main class="welcome">
        {isOpening ? <Waiting>Opening the trust file…</Waiting> : <Welcome problem={problem} onFile={open} />}
      </main>
    </>
  );
}
