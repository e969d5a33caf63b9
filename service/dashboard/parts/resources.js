// People and tools: their names and state in words, and reporting them away or back.
import { field, h, select } from "../dom.js";
import { link } from "../route.js";
import { number } from "../words.js";
import { action, ask } from "./actions.js";
import { absenceFields, report } from "./health.js";

/** "Anna, 2 × Crew", from `{Anna: 1, Crew: 2}`. */
export const withWhom = (resources) =>
  Object.entries(resources ?? {})
    .map(([id, amount]) => (amount === 1 ? id : `${number(amount)} × ${id}`))
    .join(", ");

/** The machine or resource of an event; of a crew, the members that it is about. */
export function reporter(shop, { machine, resource, units = [] }) {
  const isCrew = shop.state.resources.find(({ id }) => id === resource)?.count > 1;
  return machine ?? (isCrew && units.length ? `${resource} no. ${units.join(", ")}` : resource);
}

export const resourceLink = (shop, id) =>
  h("a", { href: link(shop, { view: "resources", resource: id }), title: id }, id);

/** What a resource of the shop's state is at, beyond its state's name. */
export function occupation(shop, resource) {
  const { state, count, busy, away, until, reason, operations } = resource;
  const back = resource.until_further_notice
    ? "until further notice"
    : until && `until ${shop.clock.brief(until)}`;
  if (state === "away" || state === "off_shift") return back ?? reason;
  if (count === 1) return operations.map(({ job, machine }) => `${job} on ${machine}`).join(", ");
  return [busy && `${number(busy)} busy`, away && `${number(away)} away`].filter(Boolean).join(", ");
}

/** For the whole resource, or for one `unit` of a crew. */
export function presenceButtons(shop, resource, unit) {
  const { id, count, away_units: away } = resource;
  const name = unit ? `${id} no. ${unit}` : id;
  const button = (text, onclick) => h("button.health", { "aria-label": `${text} ${name}`, onclick }, text);
  const present = Array.from({ length: count }, (_, index) => index + 1).filter((n) => !away.includes(n));

  /** A crew is asked which of these units is meant. */
  function which(units) {
    if (unit || count === 1) return [null, () => unit];
    const choice = select({}, [...units.map((n) => [n, `No. ${n}`]), ["", "All of them"]]);
    return [field("Who or which", choice), () => +choice.value || undefined];
  }

  function leave() {
    const [choice, chosen] = which(present);
    const absence = absenceFields(shop, "Hours until they are back", "plan without them");
    ask(`Report ${name} away`, [choice, absence.fields], "Report away", async () => {
      await report(shop, {
        type: "resource_away",
        resource: id,
        unit: chosen(),
        ...absence.keys(),
      });
      return `${name} is reported away.`;
    });
  }

  function comeBack() {
    const [choice, chosen] = which(away);
    const tell = async () => {
      await report(shop, {
        type: "resource_back",
        resource: id,
        unit: chosen(),
      });
      return `${name} is reported back.`;
    };
    return choice && away.length > 1 ? ask(`Report ${name} back`, choice, "Report back", tell) : tell();
  }

  return [
    (unit ? !away.includes(unit) : present.length > 0) && button("Report away", leave),
    (unit ? away.includes(unit) : away.length > 0) && button("Report back", action(comeBack)),
  ];
}

/** A drop-down for each person or tool that a dispatched operation needs, set as the plan has them. */
export function crewFields(shop, { needs, resources }) {
  const planned = Object.entries(resources ?? {}).flatMap(([id, amount]) => Array(amount).fill(id));
  const seats = needs.flatMap((need) => Array(need.count).fill(need));
  // A need that few can meet takes its planned resource first.
  const byScarcity = [...seats.keys()].sort((a, b) => seats[a].suppliers.length - seats[b].suppliers.length);
  const given = new Map();
  for (const seat of byScarcity) {
    const index = planned.findIndex((id) => seats[seat].suppliers.includes(id));
    if (index >= 0) given.set(seat, planned.splice(index, 1)[0]);
  }
  const choices = seats.map(({ suppliers }, seat) => {
    const options = (able) =>
      shop.state.resources
        .filter(({ id }) => suppliers.includes(id) === able)
        .map(({ id, state }) =>
          h(
            "option",
            { value: id, selected: id === given.get(seat) },
            state === "idle" ? id : `${id} (${state.replace("_", " ")})`,
          ),
        );
    return h(
      "select",
      options(true),
      options(false).length > 0 && h("optgroup", { label: "Others" }, options(false)),
    );
  });
  const named = () => {
    const amounts = new Map();
    for (const { value } of choices) amounts.set(value, (amounts.get(value) ?? 0) + 1);
    return Object.fromEntries(amounts);
  };
  return {
    fields: choices.map((choice, seat) => field(seats[seat].name, choice)),
    named,
  };
}
