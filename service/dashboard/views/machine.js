// One machine's page, for a tablet beside it: the job on it, the next ones, and buttons in place of a feed.
import { get } from "../api.js";
import { h, meter, render } from "../dom.js";
import { faultList } from "../parts/actions.js";
import { doing, healthButton, stateMark } from "../parts/health.js";
import { startButton, undoLine, workControls } from "../parts/reporting.js";
import { amountOf, infoLine, stepName } from "../parts/work.js";
import { link } from "../route.js";
import { ms } from "../shop/clock.js";
import { endOfRest, operationKey } from "../shop/history.js";
import { number, span } from "../words.js";

const JOBS_LISTED = 12;

/** The lines under a job's number. `work` is a dispatched operation, or the machine that it is on. */
function about(shop, work) {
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
    h("p.muted.info", infoLine(work.info)),
  ];
}

function progress(shop, machine) {
  const { plan, history, clock, state } = shop;
  const planned = plan?.operations.find(({ job, step }) => job === machine.job && step === machine.step);
  const stints = history.operations.get(operationKey(machine)) ?? [];
  const began = stints.findLast((stint) => stint.machine === machine.id)?.start;
  if (!began) return null;
  const [end, now] = [endOfRest(shop, planned, stints, began), ms(state.now)];
  // A stopped machine has no end in sight.
  const timed = machine.state === "running" && end > began;
  const ending = timed ? `, should ${end < now ? "have ended" : "end"} ${clock.brief(end)}` : "";
  return [
    machine.good ? meter(machine.good / machine.quantity) : timed && meter((now - began) / (end - began)),
    h("p.muted", `${stints.length > 1 ? "Taken up again" : "Began"} ${clock.brief(began)}${ending}`),
  ];
}

function nextJobs(shop, dispatch, machine, occupied) {
  if (!dispatch) return h("p.loading", "Loading…");
  if (dispatch.error) return faultList(dispatch.error);
  if (!dispatch.operations.length) return h("p.empty", "Nothing more is planned for this machine.");
  const disabled = machine.state === "down" || (occupied && machine.state === "running");
  const entry = (operation, turn) => {
    const { job, ready, time, changeover, start_at: start } = operation;
    return h(
      "li",
      { "data-key": operationKey(operation) },
      h(
        "div",
        h("b", job),
        about(shop, operation),
        !ready && h("p.warning", "The step before has not finished"),
      ),
      h(
        "div.when",
        shop.clock.brief(start),
        h(
          "p.muted",
          span(time * shop.clock.unit),
          changeover && `, after ${span(changeover * shop.clock.unit)} changeover`,
        ),
      ),
      !shop.simulated &&
        startButton(shop, operation, { first: turn === 0 && !occupied, disabled, paused: occupied }),
    );
  };
  return h("ol.queue", dispatch.operations.map(entry));
}

export function machinePage(shop, id) {
  const [heading, current, undo, queue] = [
    h("header"),
    h("section.current", { "aria-label": "On the machine" }),
    h("div.row.spread.undo"),
    h("section", { "aria-label": "Next" }),
  ];
  let dispatch = null;
  let asked = {};

  function draw() {
    const machine = shop.state.machines.find((known) => known.id === id);
    if (!machine) {
      for (const part of [current, undo, queue]) render(part);
      return render(
        heading,
        h("h2", `There is no machine ${id}`),
        h("a", { href: link(shop, { view: "machines" }) }, "All machines"),
      );
    }
    const occupied = machine.state !== "changeover" && machine.job;
    const remark = doing(shop, { ...machine, job: null });
    render(
      heading,
      h("h2", id),
      h("span.status", stateMark(machine.state), h("span.muted", remark)),
      healthButton(shop, machine),
    );
    render(
      current,
      h("h3", "On the machine"),
      occupied
        ? [
            h("b.job", machine.job),
            h(
              "div",
              about(shop, machine),
              machine.guessed && h("p.warning", "The machine did not name its job, so this is a guess"),
            ),
            h("div.stack", progress(shop, machine)),
            !shop.simulated && workControls(shop, machine),
          ]
        : h("p.empty", "No job"),
      shop.simulated && h("p.muted", "This shop is simulated, so its floor starts and finishes the work."),
    );
    render(undo, !shop.simulated && undoLine(shop, id));
    render(queue, h("h3", "Next"), nextJobs(shop, dispatch, machine, occupied));
    return machine;
  }

  return {
    element: h("div.page.station", heading, current, undo, queue),
    async update() {
      const wanted = { seq: shop.state.seq, plan: shop.plan?.id, orders: shop.orders };
      const known = Object.keys(wanted).every((key) => wanted[key] === asked[key]) && !dispatch?.error;
      if (!draw() || known || shop.error) return;
      asked = wanted;
      const answer = await get(`${shop.path("dispatch", id)}?limit=${JOBS_LISTED}`).catch((error) => ({
        error,
      }));
      if (wanted === asked) dispatch = answer;
      draw();
    },
  };
}
