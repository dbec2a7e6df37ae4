import type { AnalysisSettings } from "../../github/analysis/answer.js";
import type { Question } from "../../github/analysis/questions.js";

export interface Order {
  readonly question: Question;
  readonly settings: AnalysisSettings;
}

export type Reply = { readonly answer: unknown } | { readonly error: Pick<Error, "name" | "message" | "stack"> };
