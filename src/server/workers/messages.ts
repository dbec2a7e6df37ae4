import type { AnalysisSettings } from "../../github/analysis/answer.js";
import type { Question } from "../../github/analysis/questions.js";

export interface WorkerRequest {
  readonly question: Question;
  readonly settings: AnalysisSettings;
}

/** A worker asks for a token that reads one sibling repository, since only the server holds the App's key. */
export interface TokenRequest {
  readonly tokenFor: string;
}

export type TokenReply = TokenRequest & ({ readonly token: string | undefined } | { readonly failure: string });

export type WorkerReply = { readonly answer: unknown } | { readonly error: Pick<Error, "name" | "message" | "stack"> };
