/** Something outside the author's files stands in the way of a render. The message says what, and how to lift it. */
export class RenderUnavailableError extends Error {
  override readonly name: string = "RenderUnavailableError";
}
