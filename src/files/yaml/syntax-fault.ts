/** Why a document cannot be read. The message never quotes the document, which may be a Secret. */
export class SyntaxFault extends Error {
  /** @param line counted from 0, within the document */
  constructor(
    message: string,
    readonly line = 0,
    readonly pastLimit = false,
    readonly remedy?: string,
  ) {
    super(message);
  }
}

export function lineAt(text: string, offset: number): number {
  let line = 0;
  for (let at = text.indexOf("\n"); at !== -1 && at < offset; at = text.indexOf("\n", at + 1)) line++;
  return line;
}
