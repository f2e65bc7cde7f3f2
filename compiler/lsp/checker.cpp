#include "compiler/lsp/checker.h"

#include <fmt/core.h>

#include "compiler/elaborate/modules.h"
#include "compiler/warnings/warnings.h"

namespace nines::lsp {
namespace {

// For a fault in another file that no call leads to: the import of that file, or else the first of
// any file.
syntax::Span import_of(const std::string& path, const std::string& text, const SourceFile& other) {
  std::optional<syntax::Span> first;
  try {
    for (const syntax::Declaration& d :
         syntax::parse_draft(syntax::make_source(path, text)).declarations) {
      if (d.kind != syntax::DeclarationKind::import || !d.title) continue;
      if (elaborate::path_beside({.name = path}, d.title->text) == other.name) return d.span;
      first = first.value_or(d.span);
    }
  } catch (const ModelError&) {
    return {};
  }
  return first.value_or(syntax::Span{});
}

Json publication(const Document& document, Json diagnostics) {
  return {{"method", "textDocument/publishDiagnostics"},
          {"params",
           {{"uri", document.uri},
            {"version", document.version},
            {"diagnostics", std::move(diagnostics)}}}};
}

}  // namespace

std::vector<Diagnostic> check(const Workspace& workspace, const std::string& path) {
  if (is_library_copy(path)) return {};
  try {
    return warnings::find_warnings(load_model(path, {.read = workspace.reader()}));
  } catch (const ModelError& error) {
    return error.diagnostics();
  } catch (const std::exception& error) {
    return {{.message = error.what()}};
  }
}

Json shown_diagnostic(const Workspace& workspace, const std::string& path,
                      const Diagnostic& diagnostic) {
  const std::string& text = workspace.document(path).text;
  const SourceLocation& fault = diagnostic.location;
  const SourceLocation* own = place_in(path, fault);
  const syntax::Span span = own          ? syntax::Span{own->begin, own->end}
                            : fault.file ? import_of(path, text, *fault.file)
                                         : syntax::Span{};
  const bool is_elsewhere = own != &fault && fault.file && !fault.file->is_library;
  std::string message = is_elsewhere ? fmt::format("{}: {}", position_of(fault), diagnostic.message)
                                     : diagnostic.message;
  for (const std::string& note : diagnostic.notes) message += "\nnote: " + note;
  if (!diagnostic.help.empty()) message += "\nhelp: " + diagnostic.help;
  constexpr int error = 1, warning = 2;
  Json shown{{"range", range_of(text, span)},
             {"severity", diagnostic.code.empty() ? error : warning},
             {"source", "nines"},
             {"message", message}};
  if (!diagnostic.code.empty()) shown["code"] = diagnostic.code;
  const auto relate = [&](const SourceLocation& at, const char* why) {
    if (!at.file || at.file->is_library) return;
    shown["relatedInformation"].push_back(
        {{"location", workspace.location(*at.file, {at.begin, at.end})}, {"message", why}});
  };
  if (is_elsewhere) relate(fault, "the fault is here");
  if (own && own->caller) relate(headline(*own->caller), "used here");
  return shown;
}

void Checker::changed(const Workspace& workspace, const std::string& path) {
  const std::scoped_lock lock(mutex_);
  if (latest_ && latest_->open.contains(path) && !workspace.open.contains(path))
    send(publication(latest_->document(path), Json::array()));
  latest_ = std::make_shared<const Workspace>(workspace);
  found_.clear();
  waiting_.clear();
  for (const auto& [other, document] : workspace.open) {
    if (other != path) waiting_.push_back(other);
  }
  if (workspace.open.contains(path)) waiting_.push_back(path);
  wake_.notify_one();
}

std::optional<std::vector<Diagnostic>> Checker::current(const std::string& path) {
  const std::scoped_lock lock(mutex_);
  const auto found = found_.find(path);
  return found == found_.end() ? std::nullopt : std::optional(found->second);
}

void Checker::work(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  while (wake_.wait(lock, stop, [&] { return !waiting_.empty(); }) && !stop.stop_requested()) {
    const std::shared_ptr<const Workspace> workspace = latest_;
    const std::string path = waiting_.back();
    waiting_.pop_back();
    lock.unlock();
    std::vector<Diagnostic> found = check(*workspace, path);
    Json shown = Json::array();
    for (const Diagnostic& diagnostic : found)
      shown.push_back(shown_diagnostic(*workspace, path, diagnostic));
    lock.lock();
    if (workspace != latest_) continue;
    found_[path] = std::move(found);
    try {
      send(publication(workspace->document(path), std::move(shown)));
    } catch (const std::runtime_error&) {
      return;  // the editor has gone
    }
  }
}

}  // namespace nines::lsp
