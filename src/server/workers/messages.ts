import type { AnalysisSettings } from "../../github/analysis/answer.js";
import type { Question } from "../../github/analysis/questions.js";

export interface WorkerRequest {
  readonly question: Question;
  readonly settings: AnalysisSettings;
}

export type WorkerReply = { readonly answer: unknown } | { readonly error: Pick<Error, "name" | "message" | "stack"> };
