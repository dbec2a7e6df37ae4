export { HELM } from "../sandbox.js";
