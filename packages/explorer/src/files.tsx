// Files that the user chooses, drops or saves.
import { useEffect, useState } from "preact/hooks";

export async function bytesOf(file: Blob, limit: number): Promise<Uint8Array> {
  if (file.size > limit) throw new Error(`the file is larger than ${limit >> 20} MiB`);
  return new Uint8Array(await file.arrayBuffer());
}

export function save(name: string, json: string): void {
  const href = URL.createObjectURL(new Blob([json], { type: "application/json" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  URL.revokeObjectURL(href);
}

/** Takes a file that is dropped anywhere, which the browser would otherwise open. True while one is over the page. */
export function useDroppedFile(onFile: (file: File) => void): boolean {
  const [isDragging, setDragging] = useState(false);
  useEffect(() => {
    const listen = (event: DragEvent): void => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      setDragging(event.type === "dragover");
      const [file] = event.type === "drop" ? event.dataTransfer.files : [];
      if (file) onFile(file);
    };
    const stop = new AbortController();
    for (const type of ["dragover", "dragleave", "drop"] as const)
      window.addEventListener(type, listen, { signal: stop.signal });
    return () => stop.abort();
  }, [onFile]);
  return isDragging;
}

interface PickerProps {
  label: string;
  hint: string;
  isDragging: boolean;
  onFile: (file: File) => void;
}

export function FilePicker({ label, hint, isDragging, onFile }: PickerProps) {
  const choose = ({ currentTarget: input }: { currentTarget: HTMLInputElement }): void => {
    if (input.files?.[0]) onFile(input.files[0]);
    // Or choosing the same file again would do nothing.
    input.value = "";
  };
  return (
    <label class={`picker ${isDragging ? "dragging" : ""}`}>
      <input class="unseen" type="file" onChange={choose} />
      <span class="button primary">{label}</span>
      <span class="quiet">{hint}</span>
    </label>
  );
}
