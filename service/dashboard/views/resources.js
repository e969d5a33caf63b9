// Every person and tool with its KPIs, and the way to its own page.
import { h, meter, render, section, table } from "../dom.js";
import { stateMark } from "../parts/health.js";
import { occupation, presenceButtons, resourceLink } from "../parts/resources.js";
import { NONE, number, percent, span } from "../words.js";

const TITLES = ["Person or tool", "State", "#How many", "#Utilisation", "#Absences", "#Time away", "#Report"];

function row(shop, resource, kpis) {
  const away = kpis.away_seconds ? span(kpis.away_seconds * 1000) : NONE;
  return h(
    "tr",
    { "data-key": resource.id },
    h("th", { scope: "row" }, resourceLink(shop, resource.id), h("small", resource.skills.join(", "))),
    h("td", stateMark(resource.state), h("small", occupation(shop, resource))),
    h("td.number", number(resource.count)),
    h("td.number", h("span.chance", meter(kpis.utilisation ?? 0), percent(kpis.utilisation))),
    [number(kpis.absences), away].map((text) => h("td.number", text)),
    h("td.actions", presenceButtons(shop, resource)),
  );
}

export function resourcesPage(shop) {
  const list = h("div");
  const hint = h("p.muted", "Each has a page of its own, with its next jobs, for a phone or a tablet.");
  return {
    element: h("div.page", section("People and tools", hint, list)),
    update() {
      const kpis = new Map(shop.kpis.resources.map((resource) => [resource.id, resource]));
      const rows = shop.state.resources
        .filter(({ id }) => kpis.has(id))
        .map((one) => row(shop, one, kpis.get(one.id)));
      render(
        list,
        rows.length ? table("People and tools", TITLES, rows) : h("p.empty", "This shop has no resources."),
      );
    },
  };
}
