// The last tab: the report, downloads, the addresses for QGIS, the calculators and what-if.

import { DATA, IS_SERVED } from "map/data.js";
import { button, byId, fill, labelled, make, text } from "map/dom.js";
import { downloadForm } from "map/downloads.js";
import { firstRoute, groupTitle, IS_NETWORK, scope } from "map/network.js";
import { page } from "map/page.js";
import { ROUTES } from "map/routes.js";
import { serviceUrl } from "map/service.js";
import { language, word } from "map/words.js";

const DOCUMENTS = ["dig_sheets.xlsx", "inspection_act.xlsx", "map.html"];

const link = (href, title) => text("li", make("a", { href, target: "_blank" }, title));
const address = (title, value) => labelled(title, make("input", { value, readOnly: true, onfocus: (event) => event.target.select() }));

function tryWorst() {
  const [worst] = DATA.summary.worst_stretches;
  const route = ROUTES.get(worst?.route_id) ?? ROUTES.values().next().value;
  page.show({ route, from: worst?.distance_from_m ?? 0, to: worst?.distance_to_m ?? route.length, tries: true });
}

/** On a network the report is the chosen group's, and the sheets are one route's. */
function reportLink(format) {
  const part = !IS_NETWORK ? {} : format === "pdf" ? { route: firstRoute().id } : { group: scope.group };
  const title = [word(`report_${format}`), part.route ?? groupTitle(part.group)].filter(Boolean).join(": ");
  return link(serviceUrl("report", { format, language, ...part }), title);
}

export function drawTools() {
  if (!IS_SERVED) return fill(byId("tools"), text("p", word("tools_in_folder")), text("p", word("tools_need_serve")));
  const [route, root] = [ROUTES.values().next().value, serviceUrl("")];
  const reports = ["html", "xlsx", "pdf"].map(reportLink);
  const documents = DOCUMENTS.filter((name) => DATA.documents.includes(name)).map((name) => link(serviceUrl(`documents/${name}`), word(`document_${name.split(".")[0]}`)));
  fill(
    byId("tools"),
    text("h3", word("documents")),
    text("ul", reports, documents),
    text("h3", word("calculate")),
    text(
      "ul",
      text("li", button(".link", tryWorst, word("try_worst")), text("small", word("try_anywhere"))),
      link(serviceUrl("docs#formulas", { language }), word("calculators")),
      link(serviceUrl("docs", { language }), word("api")),
    ),
    text("h3", word("download_layer")),
    downloadForm(route.pointAt(route.length / 2)),
    text("h3", word("connect_qgis")),
    text("div.form", address(word("qgis_layers"), root), address(word("qgis_tiles"), `${root}tiles/individual_risk/{z}/{x}/{y}.png`)),
    text("p.muted", word("qgis_login")),
  );
}
