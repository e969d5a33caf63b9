// Orders, steps and events in the words that the shop knows them by.
import { number, span } from "../words.js";

const VERBS = {
  operation_started: "started",
  operation_paused: "paused",
  operation_resumed: "resumed",
  operation_progress: "counted",
  operation_suspended: "set aside",
  operation_finished: "finished",
  changeover_started: "is changing over",
  machine_down: "went down",
  machine_up: "is up again",
  resource_away: "went away",
  resource_back: "is back",
  event_voided: "took a report back",
};

/** "Customer: Acme · Part: 7-114". */
export const infoLine = (info) =>
  Object.entries(info ?? {})
    .filter(([, text]) => text)
    .map(([title, text]) => `${title}: ${text}`)
    .join(" · ");

/** "0020 Bore", if the ERP has a number or a description for the step. */
export const stepName = (step) => [step?.number, step?.name].filter(Boolean).join(" ");

/** "40 × belt" or "40 pieces"; nothing for an order that is not counted. */
export function amountOf({ quantity, product }) {
  if (product) return quantity ? `${number(quantity)} × ${product}` : product;
  return quantity && quantity !== 1 ? `${number(quantity)} pieces` : "";
}

/** Why a dispatched operation is not ready, if it is not. */
export const hindrances = ({ waits_for: resources, waits_for_step: step }) =>
  [
    step && "The step before has not finished",
    resources.length > 0 && `It waits for ${resources.join(", ")}: away, or at other work`,
  ].filter(Boolean);

/** An order that the plan leaves out has no end, and so no lateness to tell. */
export const lateWords = (shop, id, lateness) =>
  shop.leftOut.has(id) ? "not planned" : `${span(lateness * shop.clock.unit)} late`;

/** "6 good, 1 scrap". */
export const counts = ({ good, scrap }) =>
  [good && `${number(good)} good`, scrap && `${number(scrap)} scrap`].filter(Boolean).join(", ");

/** What an event says that its machine or resource did: "counted J1 (6 good)". */
export function deed(event) {
  const { type, job } = event;
  const pieces = counts(event);
  return [VERBS[type] ?? type, type.startsWith("operation") && job, pieces && `(${pieces})`]
    .filter(Boolean)
    .join(" ");
}
