// References and renaming, over every model that can see the name.
#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "compiler/lsp/checker.h"
#include "compiler/lsp/cursor.h"
#include "compiler/syntax/tokens.h"

namespace nines::lsp {
namespace {

// A file and an offset, which mean the same in every index.
using Place = std::pair<std::string, uint32_t>;

Place place_of(const Symbol& symbol) {
  return {path_of(*symbol.module->source), symbol.name->span.begin};
}
Place place_of(const Mention& mention) { return {path_of(*mention.file), mention.name.span.begin}; }

std::string where(const Mention& mention) {
  return position_of({std::make_shared<SourceFile>(*mention.file), mention.name.span.begin});
}

struct Uses {
  std::map<std::string, std::unique_ptr<Index>> models;  // those in which it is mentioned
  std::multimap<Place, const Mention*> mentions;         // a place once for each of those
};

// A model may meet a name without spelling it, through what it imports.
std::set<std::string> models_that_see(const Cursor& cursor, const Symbol& symbol) {
  std::set<std::string> paths{cursor.module().name};
  if (symbol.kind == Symbol::Kind::local) return paths;
  const std::string home = path_of(*symbol.module->source);
  const auto texts = cursor.workspace.models_near(home);
  const auto quoted = [](const std::string& path) {
    return std::filesystem::path(path).filename().string();
  };
  std::vector<std::string> words{symbol.module->source->is_library ? symbol.name->text
                                                                   : quoted(home)};
  if (texts.contains(home)) paths.insert(home);
  for (std::set<std::string> seen; !words.empty();) {
    const std::string word = words.back();
    words.pop_back();
    for (const auto& [path, text] : texts) {
      if (text.find(word) == std::string::npos || !seen.insert(path).second) continue;
      paths.insert(path);
      words.push_back(quoted(path));
    }
  }
  return paths;
}

Uses uses_of(const Cursor& cursor, const std::vector<Symbol>& symbols) {
  std::set<Place> wanted;
  for (const Symbol& symbol : symbols) wanted.insert(place_of(symbol));
  Uses uses;
  for (const std::string& path : models_that_see(cursor, symbols[0])) {
    std::unique_ptr<Index> index = elaborate::index_model(path, cursor.workspace.reader());
    const size_t before = uses.mentions.size();
    for (const auto& [key, mention] : index->mentions) {
      if (mention.name.text == symbols[0].name->text &&
          std::ranges::any_of(mention.symbols,
                              [&](const Symbol& s) { return wanted.contains(place_of(s)); }))
        uses.mentions.emplace(place_of(mention), &mention);
    }
    if (uses.mentions.size() > before) uses.models[path] = std::move(index);
  }
  return uses;
}

const Symbol& renamed_symbol(const Cursor& cursor) {
  const Mention* mention = cursor.mention();
  if (!mention || mention->symbols.empty()) throw Refusal("nothing that a model declares is here");
  if (mention->symbols.size() > 1)
    throw Refusal(fmt::format("several blocks have a member `{}`", mention->name.text));
  const Symbol& symbol = mention->symbols[0];
  if (is_library_copy(path_of(*symbol.module->source)))
    throw Refusal(fmt::format("`{}` belongs to the library", symbol.name->text));
  return symbol;
}

void check_is_name(const std::string& name) {
  const syntax::SourceFilePtr source = syntax::make_source("", name);
  const syntax::Tokens tokens = syntax::tokens_of(source);
  if (syntax::is_reserved(name)) throw Refusal(fmt::format("`{}` is a reserved word", name));
  if (tokens[0].kind != syntax::TokenKind::name || tokens[0].text != name)
    throw Refusal(fmt::format("`{}` is not a name", name));
}

bool has_member(const elaborate::Definition& block, const std::string& name) {
  return std::ranges::any_of(members_of(block),
                             [&](const Symbol& member) { return member.name->text == name; });
}

std::optional<elaborate::Definition> holder_of(const Index& index, const Symbol& symbol) {
  for (const elaborate::Definition& block : index.blocks()) {
    for (const Symbol& member : members_of(block)) {
      if (member.name->text == symbol.name->text && place_of(member) == place_of(symbol))
        return block;
    }
  }
  return std::nullopt;
}

// `has(d, "latent")` finds a member by a string, which is no mention. The library asks only of
// devices.
void check_not_quoted(const Index& index, const elaborate::Definition& holder,
                      const std::string& name) {
  const bool is_device = holder.declaration->kind == syntax::DeclarationKind::device;
  for (const elaborate::Module& file : index.program.files) {
    std::vector<const elaborate::Module*> seen = file.imports;
    seen.push_back(&file);
    for (const elaborate::Module* module : seen) {
      const std::string& text = module->source->text;
      const auto quotes = [&](const char* close) {
        return text.find("\"" + name + close) != std::string::npos ||
               text.find("\u201C" + name + close) != std::string::npos;
      };
      if ((is_device || !module->source->is_library) && (quotes("\"") || quotes("\u201D")))
        throw Refusal(
            fmt::format("{} may ask whether a block has \"{}\", so the model could change",
                        module->name, name));
    }
  }
}

// Another value of a parameter may make a block that is now passed over.
void check_no_other_choice(const Index& index, const std::string& name) {
  std::set<const syntax::Declaration*> holders;
  const Mention* use = nullptr;
  for (const auto& [place, mention] : index.mentions) {
    if (mention.kind == Mention::Kind::member && mention.name.text == name) use = &mention;
    if (mention.kind != Mention::Kind::callee || mention.symbols.empty()) continue;
    const Symbol& callee = mention.symbols[0];
    if (is_block(*callee.declaration) && has_member({callee.declaration, callee.module}, name))
      holders.insert(callee.declaration);
  }
  if (use && holders.size() > 1 && !std::ranges::includes(index.called, holders))
    throw Refusal(
        fmt::format("at {}, `{}` may also be a member of another block", where(*use), name));
}

// For each mention in turn, the number of the mention that declares it, or its place in the
// library.
std::vector<std::vector<Place>> links_of(const Index& index) {
  std::map<const SourceFile*, std::vector<uint32_t>> starts;
  for (const auto& [key, mention] : index.mentions)
    starts[mention.file].push_back(mention.name.span.begin);
  std::vector<std::vector<Place>> links;
  for (const elaborate::Module& file : index.program.files) {
    for (const auto& [key, mention] : index.mentions) {
      if (mention.file != file.source.get()) continue;
      std::vector<Place>& own = links.emplace_back();
      for (const Symbol& symbol : mention.symbols) {
        const SourceFile* home = symbol.module->source.get();
        const uint32_t at = symbol.name->span.begin;
        own.emplace_back(home->name, home->is_library ? at
                                                      : std::ranges::lower_bound(starts[home], at) -
                                                            starts[home].begin());
      }
      std::ranges::sort(own);
    }
  }
  return links;
}

std::vector<Diagnostic> errors_of(const Workspace& workspace, const std::string& path) {
  std::vector<Diagnostic> all = check(workspace, path);
  std::erase_if(all, [](const Diagnostic& diagnostic) { return !diagnostic.code.empty(); });
  return all;
}

void check_same_meaning(const Workspace& before, const Workspace& after, const Uses& uses,
                        const std::string& name) {
  for (const auto& [path, index] : uses.models) {
    const std::vector<Diagnostic> errors = errors_of(after, path);
    if (!errors.empty() && errors.size() > errors_of(before, path).size())
      throw Refusal(fmt::format("that would be an error in {}: {}", path, errors[0].message));
    if (links_of(*index) != links_of(*elaborate::index_model(path, after.reader())))
      throw Refusal(fmt::format("`{}` already means something else in {}", name, path));
  }
}

}  // namespace

Json references(const Cursor& cursor, bool with_declaration) {
  Json found = Json::array();
  const Mention* start = cursor.mention();
  if (!start || start->symbols.empty()) return found;
  const Uses uses = uses_of(cursor, start->symbols);
  for (auto at = uses.mentions.begin(); at != uses.mentions.end();
       at = uses.mentions.upper_bound(at->first)) {
    const Mention& mention = *at->second;
    if (with_declaration || mention.kind != Mention::Kind::declaration)
      found.push_back(cursor.workspace.location(*mention.file, mention.name.span));
  }
  return found;
}

Json prepare_rename(const Cursor& cursor) {
  renamed_symbol(cursor);
  return range_of(cursor.text(), cursor.mention()->name.span);
}

Json rename(const Cursor& cursor, const std::string& name) {
  const Symbol& symbol = renamed_symbol(cursor);
  const std::string& old = symbol.name->text;
  check_is_name(name);
  const Uses uses = uses_of(cursor, {symbol});
  for (const auto& [path, index] : uses.models) {
    const auto holder = holder_of(*index, symbol);
    if (!holder) continue;
    for (const std::string& quoted : {old, name}) check_not_quoted(*index, *holder, quoted);
    check_no_other_choice(*index, old);
  }
  for (const auto& [place, mention] : uses.mentions) {
    if (mention->file->is_library)
      throw Refusal(
          fmt::format("the library reads `{}` by that name, at {}", old, where(*mention)));
    if (mention->symbols.size() > 1)
      throw Refusal(
          fmt::format("at {}, `{}` may also be a member of another block", where(*mention), old));
  }
  Json changes = Json::object();
  std::map<std::string, std::string> texts;
  // From the end, so that the offsets hold.
  for (auto at = uses.mentions.end(); at != uses.mentions.begin();) {
    at = uses.mentions.lower_bound(std::prev(at)->first);
    const Mention& mention = *at->second;
    const std::string uri = cursor.workspace.uri_of(*mention.file);
    changes[uri].push_back(text_edit(mention.file->text, mention.name.span, name));
    texts.try_emplace(uri, mention.file->text)
        .first->second.replace(mention.name.span.begin, old.size(), name);
  }
  Workspace after = cursor.workspace;
  for (const auto& [uri, text] : texts) after.put(uri, text, nullptr);
  check_same_meaning(cursor.workspace, after, uses, name);
  return {{"changes", changes}};
}

}  // namespace nines::lsp
