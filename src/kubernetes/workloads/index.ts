export { workloadKinds as workloadReaders } from "../../platform/kinds.js";
