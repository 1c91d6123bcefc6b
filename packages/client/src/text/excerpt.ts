const MAX_LENGTH = 300;

/** Someone else's text, made fit for a message: short, and with nothing that a terminal would obey. */
export function excerpt(text: string): string {
  const cut = text.length > MAX_LENGTH ? `${text.slice(0, MAX_LENGTH)}…` : text;
  return cut.replace(/[\p{C}\p{Zl}\p{Zp}]/gu, (character) => `\\u{${character.codePointAt(0)!.toString(16)}}`);
}
