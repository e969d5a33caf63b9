// Every planning method on the waiting orders, side by side, and a replan by the one that is chosen.
import { send } from "../api.js";
import { h, section, table } from "../dom.js";
import { action, faultList } from "../parts/actions.js";
import { replan, usefulGap } from "../parts/replanning.js";
import { number, percent, spoken } from "../words.js";

function results(shop, { objective, time_unit, lower_bound, methods, skipped }) {
  if (!methods.length) return [h("p.empty", "Every order has begun, so there is nothing to compare on.")];
  const row = ({ method, value, optimal, seconds }) =>
    h(
      "tr",
      h("th", { scope: "row" }, method),
      h("td.number", number(value)),
      h("td.number", optimal ? "optimal" : percent(usefulGap(value, lower_bound))),
      h("td.number.muted", seconds.toFixed(2)),
      h(
        "td.actions",
        h(
          "button.small",
          {
            "aria-label": `Replan with ${method}`,
            onclick: action(() => replan(shop, { method, reason: `requested with ${method}` })),
          },
          "Use",
        ),
      ),
    );
  const measure =
    objective === "late_orders" ? "Weight of late orders" : `${spoken(objective)} in ${time_unit}`;
  return [
    h("p", `${measure}; less is better. No plan is below ${number(lower_bound)}.`),
    table("Methods", ["Method", "#Value", "#Gap", "#Seconds", "#Replan"], methods.map(row)),
    ...skipped.map(({ method, reason }) => h("p.muted", `${method}: ${reason}`)),
  ];
}

export function methodsPanel(shop) {
  const outcome = h("div.outcome");
  const compare = action(
    async () => {
      outcome.replaceChildren(h("p.loading", "Running every method…"));
      outcome.replaceChildren(...results(shop, await send("POST", shop.path("compare"))));
    },
    (error) => outcome.replaceChildren(faultList(error)),
  );
  return section(
    "Compare methods",
    h(
      "p.muted",
      "Plans the orders that have not begun with every method that fits, as if the floor were empty. The plan stays as it is.",
    ),
    h("div.row", h("button", { onclick: compare }, "Compare methods")),
    outcome,
  );
}
