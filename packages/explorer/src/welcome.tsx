import { FilePicker, useDroppedFile } from "./files.tsx";
import { Notice, Text } from "./parts.tsx";

export function Welcome({ problem, onFile }: { problem: string | undefined; onFile: (file: Blob) => void }) {
  const isDragging = useDroppedFile(onFile);
  return (
    <>
      <h2>See what a ledger holds, and on whose word</h2>
      <p class="lead">
        Open a trust file to follow its consortium’s board, and to look up keys. Every proof is verified here, in your
        browser.
      </p>
      <FilePicker
        label="Choose a trust file"
        hint="or drop it anywhere on this page"
        isDragging={isDragging}
        onFile={onFile}
      />
      {problem && (
        <Notice tone="bad" title="That file cannot be opened" isAlert>
          <Text>{problem}</Text>
        </Notice>
      )}
      <dl class="points">
        <div>
          <dt>Where to get one</dt>
          <dd>
            From the consortium’s members. Compare copies from more than one: whoever writes it decides whom you trust.
          </dd>
        </div>
        <div>
          <dt>Where it goes</dt>
          <dd>
            Nowhere. It stays in this tab’s memory, and the page talks only to the nodes and agents that it names.
          </dd>
        </div>
      </dl>
    </>
  );
}
