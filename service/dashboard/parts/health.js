// A machine's state in shape and words, and reporting it down or up.
import { send } from "../api.js";
import { field, h } from "../dom.js";
import { HOUR, span, spoken } from "../words.js";
import { action, ask } from "./actions.js";

// A simulated breakdown lasts long enough to watch, whatever the shop's speed.
const WATCHED_MS = 24_000;
const FURTHER_NOTICE = "2999-12-31";

export const stateMark = (state) => h("span.state", { "data-state": state }, h("i"), spoken(state));

export function doing(shop, machine) {
  if (machine.stale) return h("span.warning", "No signal");
  if (machine.until_further_notice) return "until further notice";
  if (machine.until && machine.state !== "changeover") return `until ${shop.clock.brief(machine.until)}`;
  return machine.state === "down" ? machine.reason : machine.job;
}

export async function report(shop, event) {
  await send("POST", shop.path("events"), event);
  await shop.refresh();
}

export function healthButton(shop, { id: machine, state }) {
  const button = (text, onclick) => h("button.health", { "aria-label": `${text} ${machine}`, onclick }, text);
  const down = async (lasting, reason) => {
    const back = lasting ? Math.round(shop.clock.now() + lasting) : undefined;
    const until = lasting === Infinity ? FURTHER_NOTICE : back;
    await report(shop, { type: "machine_down", machine, until, reason });
    if (lasting === Infinity) return `${machine} is down until further notice.`;
    return `${machine} is down${lasting ? ` for ${span(lasting)}` : ""}.`;
  };
  const up = async () => {
    await report(shop, { type: "machine_up", machine });
    return `${machine} is up again.`;
  };
  if (state === "down") return button(shop.simulated ? "Repair" : "Report up", action(up));
  if (shop.simulated)
    return button(
      "Break",
      action(() => down(Math.max(HOUR, WATCHED_MS * shop.state.speed))),
    );
  return button("Report down", () => {
    const reason = h("input", { maxlength: 200 });
    const hours = h("input", {
      type: "number",
      min: 0.01,
      max: 10_000,
      step: "any",
      placeholder: "Not known",
    });
    const forGood = h("input", { type: "checkbox", onchange: () => (hours.disabled = forGood.checked) });
    const fields = [
      field("Reason", reason),
      field("Hours until it is back", hours),
      h("label.tick", forGood, "Until further notice: plan without it"),
    ];
    ask(`Report ${machine} down`, fields, "Report down", () =>
      down(forGood.checked ? Infinity : hours.value * HOUR, reason.value.trim() || undefined),
    );
  });
}
