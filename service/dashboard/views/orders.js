// The order book: find, hold, pin and cancel orders, and add new ones.
import { send } from "../api.js";
import { h, render, section, table } from "../dom.js";
import { action, ask } from "../parts/actions.js";
import { orderForm } from "../parts/order-form.js";
import { orderLink, replan } from "../parts/replanning.js";
import { amountOf, infoLine } from "../parts/work.js";
import { link } from "../route.js";
import { ms } from "../shop/clock.js";
import { upload } from "../upload/form.js";
import { NONE, count, number, span, spoken } from "../words.js";

const ROWS_AT_ONCE = 100;
const FILTERS = new Map([
  ["open", ["Open", (order) => order.status !== "finished"]],
  ["risk", ["At risk", (order) => order.at_risk]],
  ["held", ["Held", (order) => order.status === "held"]],
  ["short", ["Short", (order) => order.shortfall > 0]],
  ["finished", ["Lately finished", (order) => order.status === "finished"]],
]);

function buttons(shop, { id, hold, pinned }) {
  const button = (text, onclick) => h("button.small", { "aria-label": `${text} ${id}`, onclick }, text);
  const change = async (method, keys, outcome) => {
    await send(method, shop.path("orders", id), keys);
    await shop.refresh();
    return `${id} ${outcome}.`;
  };
  const cancel = () => change("DELETE", undefined, "is cancelled");
  return [
    button(
      hold ? "Release" : "Hold",
      action(() => change("PATCH", { hold: !hold }, hold ? "is released" : "is on hold")),
    ),
    button(
      pinned ? "Unpin" : "Pin",
      action(() =>
        change("PATCH", { pinned: !pinned }, pinned ? "may move again" : "keeps its machines and its turn"),
      ),
    ),
    button("Cancel", () =>
      ask(`Cancel ${id}?`, h("p", "It leaves the order book and the plan."), "Cancel the order", cancel),
    ),
  ];
}

/** When the order ended, or is expected to as the floor stands now. */
function ending(shop, order) {
  const { id, status, due_at: due } = order;
  const open = status !== "finished";
  if (open && status !== "held" && shop.leftOut.has(id))
    return h("td", h("span.warning", "Cannot be planned"), h("small", shop.leftOut.get(id)));
  const end = open ? (order.expected_end_at ?? order.planned_end_at) : order.finished_at;
  const late = due && (order.at_risk ? Math.max(ms(end), ms(shop.state.now)) : !open && ms(end)) - ms(due);
  const waits = open && status !== "held" && !order.planned_end_at;
  return h(
    "td.date",
    waits ? "Not planned yet" : shop.clock.full(end),
    late > 0 && h("small.warning", `${span(late)} late`),
  );
}

const searchText = ({ id, product, info }) =>
  [id, product, ...Object.values(info ?? {})].join(" ").toLowerCase();

function row(shop, order) {
  const { id, status, shortfall, scrap, due_at: due } = order;
  return h(
    "tr",
    { "data-key": id },
    h(
      "th",
      { scope: "row" },
      orderLink(shop, id),
      h("small", amountOf(order)),
      h("small.info", { title: infoLine(order.info) }, infoLine(order.info)),
    ),
    h(
      "td",
      order.closed ? "Closed" : spoken(status),
      order.pinned && h("span.tag", "Pinned"),
      h(
        "small",
        status === "in_progress"
          ? `step ${order.steps_begun} of ${order.steps}`
          : status === "held" && order.hold_reason,
      ),
      shortfall > 0 &&
        h("small.warning", `${number(shortfall)} short${scrap ? `, ${number(scrap)} scrap` : ""}`),
    ),
    h("td.date", shop.clock.due(due, "full")),
    ending(shop, order),
    h("td.actions", status === "finished" ? NONE : buttons(shop, order)),
  );
}

function addOne(shop) {
  return orderForm(shop, "Add the order", { named: true }, async (order) => {
    // The service would take it as a change to that order.
    if (shop.orders.some(({ id }) => id === order.id))
      throw new Error(`There is already an order ${order.id}.`);
    const { added } = await send("POST", shop.path("orders"), [order]);
    if (!added.length) throw new Error(`There is already an order ${order.id}.`);
    await shop.refresh();
    return `${order.id} is added.`;
  });
}

export function ordersPage(shop) {
  const [filters, list] = [h("nav.joined", { "aria-label": "Which orders" }), h("div")];
  const search = h("input", {
    type: "search",
    placeholder: "Order, customer, part…",
    "aria-label": "Find an order",
    oninput: () => draw(),
  });
  let most = ROWS_AT_ONCE;
  let chosen;

  function draw() {
    const wanted = search.value.trim().toLowerCase();
    const orders = shop.orders
      .filter(FILTERS.get(chosen)[1])
      .filter((order) => searchText(order).includes(wanted));
    const choice = ([show, [title, test]]) =>
      h(
        "a.button",
        {
          href: link(shop, { view: "orders", show }),
          "aria-current": show === chosen && "true",
        },
        title,
        h("small", number(shop.orders.filter(test).length)),
      );
    const more = () => {
      most += ROWS_AT_ONCE;
      draw();
    };
    const waiting = shop.unplanned.length;
    render(filters, [...FILTERS].map(choice));
    render(
      list,
      orders.length
        ? table(
            "Orders",
            ["Order", "Status", "Due", "Ends", "#Actions"],
            orders.slice(0, most).map((order) => row(shop, order)),
          )
        : h(
            "p.empty",
            shop.orders.length ? "No order matches." : "There are no orders yet. Upload a table, or add one.",
          ),
      orders.length > most &&
        h("p", h("button", { onclick: more }, `Show more of the ${number(orders.length)}`)),
      waiting > 0 &&
        h(
          "p.callout",
          `${count(waiting, "order")} ${waiting === 1 ? "is" : "are"} not in the plan yet.`,
          h("button.small", { onclick: action(() => replan(shop)) }, "Plan now"),
        ),
    );
  }

  const { form, review } = upload(shop);
  const forms = h("div.side", section("Upload orders", form), section("Add one order", addOne(shop)));
  const toForms = h("button.to-forms", { onclick: () => forms.scrollIntoView() }, "Add orders");
  return {
    element: h(
      "div.page.with-side",
      h("div.stack", review, section("Orders", h("div.row.spread", filters, search, toForms), list)),
      forms,
    ),
    update({ show }) {
      chosen = FILTERS.has(show) ? show : "open";
      draw();
    },
  };
}
