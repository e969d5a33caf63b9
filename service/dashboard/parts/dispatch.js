// A machine's or a person's next jobs, kept up to date.
import { get } from "../api.js";
import { h } from "../dom.js";
import { operationKey } from "../shop/history.js";
import { number, span } from "../words.js";
import { faultList } from "./actions.js";
import { withWhom } from "./resources.js";
import { amountOf, hindrances, infoLine, stepName } from "./work.js";

const JOBS_LISTED = 12;

/** The lines under a job's number. `work` is a dispatched operation, or the machine that it is on. */
export function about(shop, work) {
  const { job, step, quantity, good, scrap, due_at: due } = work;
  const { product, steps } = shop.orders.find(({ id }) => id === job) ?? {};
  const parts = [
    `Step ${step}${steps ? ` of ${steps}` : ""}`,
    amountOf({ product, quantity }),
    good && `${number(good)} made`,
    scrap && `${number(scrap)} scrap`,
    due && `due ${shop.clock.due(due)}`,
  ];
  return [
    h("p.step", stepName(work)),
    h("p", parts.filter(Boolean).join(" · ")),
    h("p", withWhom(work.resources) && `With ${withWhom(work.resources)}`),
    h("p.muted.info", infoLine(work.info)),
  ];
}

export class DispatchList {
  #shop;
  #path;
  #changed;
  #answer = null;
  #asked = {};

  /** `changed` is called when the list has been fetched again. */
  constructor(shop, path, changed) {
    [this.#shop, this.#path, this.#changed] = [shop, path, changed];
  }

  /** Fetches the list if the shop has moved on since the last time. */
  async refresh() {
    const shop = this.#shop;
    // A person comes free, or a shift begins, with no event.
    const people = shop.state.resources.map(({ state, busy }) => `${state} ${busy}`).join();
    const wanted = {
      seq: shop.state.seq,
      plan: shop.plan?.id,
      orders: shop.orders,
      people,
    };
    const known = Object.keys(wanted).every((key) => wanted[key] === this.#asked[key]);
    if ((known && !this.#answer?.error) || shop.error) return;
    this.#asked = wanted;
    const answer = await get(`${this.#path}?limit=${JOBS_LISTED}`).catch((error) => ({ error }));
    if (wanted === this.#asked) this.#answer = answer;
    this.#changed();
  }

  /** `buttons(operation, turn)` stand beside each job, and `where(operation)` under its number. */
  entries(buttons, where) {
    const [shop, answer] = [this.#shop, this.#answer];
    if (!answer) return h("p.loading", "Loading…");
    if (answer.error) return faultList(answer.error);
    if (!answer.operations.length) return h("p.empty", "Nothing more is planned.");
    const entry = (operation, turn) => {
      const { job, time, changeover, start_at: start } = operation;
      const warnings = hindrances(operation).map((text) => h("p.warning", text));
      return h(
        "li",
        { "data-key": operationKey(operation) },
        h("div", h("b", job), where?.(operation), about(shop, operation), warnings),
        h(
          "div.when",
          shop.clock.brief(start),
          h(
            "p.muted",
            span(time * shop.clock.unit),
            changeover && `, after ${span(changeover * shop.clock.unit)} changeover`,
          ),
        ),
        !shop.simulated && h("div.starts", buttons(operation, turn)),
      );
    };
    return h("ol.queue", answer.operations.map(entry));
  }
}
