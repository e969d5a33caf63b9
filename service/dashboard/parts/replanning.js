// Asking for a replan, and saying in a few words what one did.
import { send } from "../api.js";
import { h } from "../dom.js";
import { link } from "../route.js";
import { capital, count, span } from "../words.js";

export async function replan(shop, options = {}) {
  const before = shop.plan?.id;
  const plan = await send("POST", shop.path("plans"), options);
  await shop.refresh();
  return plan.id === before
    ? `Plan ${plan.id} stands: nothing better was found.`
    : `Plan ${plan.id} is out. ${gist(shop.changes)}`;
}

export function gist({ added, moved, reassigned, slipped }) {
  const later = slipped.filter((slip) => slip.by > 0).length;
  const ending = (amount, when) =>
    amount && `${count(amount, "order")} ${amount === 1 ? "ends" : "end"} ${when}`;
  const parts = [
    added.length && `${count(added.length, "order")} added`,
    moved.length && `${count(moved.length, "operation")} moved`,
    reassigned.length && `${count(reassigned.length, "operation")} with other people or tools`,
    ending(later, "later"),
    ending(slipped.length - later, "earlier"),
  ];
  return `${capital(parts.filter(Boolean).join(", ") || "nothing moved")}.`;
}

/** The share of the value that the bound leaves unproven; null where it proves under half, which says nothing. */
export const usefulGap = (value, bound) => (2 * bound < value ? null : value ? 1 - bound / value : 0);

export const shift = (by) =>
  h(by > 0 ? "span.warning" : "span", `${span(by)} ${by > 0 ? "later" : "earlier"}`);

/** Leads to the chart, following that order. */
export const orderLink = (shop, order) => h("a.order", { href: link(shop, { order }) }, order);
