#include "compiler/serve/views.h"

#include <algorithm>
#include <cmath>

#include "compiler/syntax/parse.h"
#include "compiler/syntax/units.h"
#include "runtime/text/utf16.h"

namespace nines::serve {
namespace {

const char* tone_name(report::Tone tone) {
  constexpr const char* names[] = {"", "good", "bad", "warning"};
  return names[static_cast<int>(tone)];
}

struct BlockJson {
  Json operator()(const report::Heading& heading) const {
    return {{"kind", "heading"}, {"text", heading.text}};
  }
  Json operator()(const report::Paragraph& paragraph) const {
    return {{"kind", "paragraph"}, {"text", paragraph.text}, {"tone", tone_name(paragraph.tone)}};
  }
  Json operator()(const report::Table& table) const {
    Json columns = Json::array();
    for (const report::TableColumn& column : table.columns)
      columns.push_back({{"title", column.title}, {"numeric", column.numeric}});
    Json rows = Json::array();
    for (const auto& cells : table.rows) {
      Json& row = rows.emplace_back(Json::array());
      for (const report::TableCell& cell : cells)
        row.push_back({{"text", cell.text}, {"tone", tone_name(cell.tone)}});
    }
    return {{"kind", "table"}, {"columns", columns}, {"rows", rows}};
  }
  Json operator()(const report::Notes& notes) const {
    return {{"kind", "notes"}, {"items", notes.items}};
  }
  Json operator()(const report::Plots& plots) const {
    Json figures = Json::array();
    for (const report::Plot& plot : plots.plots) figures.push_back(report::to_figure(plot));
    return {{"kind", "plots"}, {"figures", figures}};
  }
  Json operator()(const report::Listing& listing) const {
    return (*this)(report::Paragraph{listing.text});
  }
  Json operator()(const report::Drawing& drawing) const {
    return {{"kind", "plots"}, {"figures", Json::array({drawing.svg})}};
  }
};

void add_range(std::string_view text, size_t begin, size_t end, Json& json) {
  json["from"] = utf16_length(text.substr(0, begin));
  json["to"] = utf16_length(text.substr(0, end));
}

}  // namespace

std::string line_of(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace) + "\n";
}

Json blocks_json(const std::vector<report::PageBlock>& blocks) {
  Json all = Json::array();
  for (const report::PageBlock& block : blocks) all.push_back(std::visit(BlockJson{}, block));
  return all;
}

Json diagnostics_json(const std::vector<Diagnostic>& diagnostics, const std::string& file) {
  Json all = Json::array();
  for (const Diagnostic& diagnostic : diagnostics) {
    const SourceLocation* place = &headline(diagnostic.location);
    Json json{{"severity", diagnostic.code.empty() ? "error" : "warning"},
              {"message", diagnostic.message},
              {"help", diagnostic.help},
              {"notes", diagnostic.notes},
              {"code", diagnostic.code},
              {"place", position_of(*place)},
              {"elsewhere", place->file && place->file->name != file}};
    // A fault in an imported file is marked at the line that led to it.
    place = place_in(file, *place);
    if (place) add_range(place->file->text, place->begin, place->end, json);
    all.push_back(std::move(json));
  }
  return all;
}

Json parameters_json(const importer::File& file, const model::Model* model) {
  syntax::SourceFilePtr source;
  syntax::File tree;
  try {
    source = syntax::make_source(file.name, file.bytes);
    tree = syntax::parse_file(source);
  } catch (const ModelError&) {
    return nullptr;
  }
  Json all = Json::array();
  for (const syntax::Declaration& d : tree.declarations) {
    if (d.kind != syntax::DeclarationKind::param) continue;
    Json& json = all.emplace_back(Json{{"name", d.name.text}});
    add_range(source->text, d.value->span.begin, d.value->span.end, json);
    if (!model) continue;
    const auto found = std::ranges::find(model->parameters, d.name.text, &model::Parameter::name);
    if (found != model->parameters.end()) json["choices"] = found->choices;
  }
  return all;
}

// Of the unit of an axis such as `time (years)`.
static double hours_in(const std::string& label) {
  const size_t start = label.rfind('(') + 1;
  const syntax::UnitFactor unit =
      syntax::find_unit(label.substr(start, label.size() - start - 1)).value();
  return unit.multiplier / unit.divisor;
}

Json curve_json(const report::Plot& plot) {
  const report::Series& series = plot.series.at(0);
  Json points = Json::array();
  for (const report::PlotPoint& p : series.points) points.push_back({p.x, p.y, p.low, p.high});
  return {{"axis", plot.x.label}, {"marks", series.name}, {"points", points}};
}

void add_pinned_curve(const Json& curve, report::Plot& plot) {
  const double scale = hours_in(curve.at("axis")) / hours_in(plot.x.label);
  report::Series series{
      "pinned" + curve.at("marks").get<std::string>(), {}, report::Stroke::dashed};
  for (const Json& point : curve.at("points")) {
    const auto at = [&](int i) { return point.at(i).is_null() ? NAN : point.at(i).get<double>(); };
    series.points.push_back({scale * at(0), at(1), at(2), at(3)});
  }
  plot.series.at(0).name.insert(0, "now");
  plot.series.push_back(std::move(series));
}

Json tables_json(const std::vector<importer::File>& tables) {
  Json all = Json::array();
  for (const auto& [name, bytes] : tables) all.push_back({{"name", name}, {"text", bytes}});
  return all;
}

std::vector<importer::File> tables_in(const Json& request) {
  std::vector<importer::File> tables;
  if (!request.contains("tables")) return tables;
  for (const Json& table : request.at("tables"))
    tables.push_back({table.at("name"), table.at("text")});
  return tables;
}

}  // namespace nines::serve
