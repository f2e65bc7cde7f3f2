#include "compiler/native/link.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <sstream>

#include "compiler/core/source_text.h"
#include "compiler/core/sweep.h"
#include "compiler/kernel/jit/compile.h"
#include "runtime/host/install.h"
#include "runtime/host/parallel.h"
#include "runtime/report/user_error.h"

namespace nines::native {
namespace {

namespace fs = std::filesystem;
using Words = std::vector<std::string>;

constexpr size_t most_complaint = 4000;  // bytes of what the linker prints

// A temporary folder.
class TemporaryFolder {
 public:
  TemporaryFolder() {
    const char* given = std::getenv("TMPDIR");
    const fs::path parent = fs::absolute(given && *given ? given : "/tmp");
    std::string name = parent / "nines-build-XXXXXX";
    if (!mkdtemp(name.data())) {
      throw UserError(
          fmt::format("cannot make a folder in {}: {}\nhelp: set TMPDIR to another place",
                      parent.string(), std::strerror(errno)));
    }
    path_ = name;
  }
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;
  ~TemporaryFolder() {
    std::error_code error;
    fs::remove_all(path_, error);
  }

  std::string path(const std::string& name) const { return path_ / name; }
  std::string write(const std::string& name, const std::string& bytes) const {
    std::ofstream file(path(name), std::ios::binary);
    if (file << bytes << std::flush) return path(name);
    throw UserError(fmt::format("cannot write {}: {}", path(name), std::strerror(errno)));
  }
  std::string read(const std::string& name) const {
    std::ostringstream bytes;
    bytes << std::ifstream(path(name), std::ios::binary).rdbuf();
    return std::move(bytes).str();
  }

 private:
  fs::path path_;
};

bool can_run(const std::string& program) {
  const auto is_program = [](const fs::path& path) {
    std::error_code error;
    return fs::is_regular_file(path, error) && access(path.c_str(), X_OK) == 0;
  };
  if (program.find('/') != std::string::npos) return is_program(program);
  const char* given = std::getenv("PATH");
  std::istringstream folders(given ? given : "/usr/bin:/bin");
  for (std::string folder; std::getline(folders, folder, ':');) {
    if (is_program(fs::path(folder) / program)) return true;
  }
  return false;
}

// As for make, the variable may hold flags or a wrapper: `ccache g++`.
Words compiler_named(const char* variable, const std::string& value) {
  if (can_run(value)) return {value};
  Words words = core::split_outside_brackets(value, " ");
  std::erase(words, "");
  if (can_run(words[0])) return words;
  throw UserError(
      fmt::format("cannot link: {} names `{}`, and there is no such program", variable, words[0]));
}

Words compiler(bool mpi) {
  const char* variable = mpi ? "MPICXX" : "CXX";
  const char* given = std::getenv(variable);
  if (given && !core::trimmed(given).empty()) return compiler_named(variable, given);
  for (const std::string& name :
       mpi ? Words{"mpicxx.openmpi", "mpicxx"} : Words{"c++", "g++", "clang++"}) {
    if (can_run(name)) return {name};
  }
  throw UserError(mpi ? "cannot link: --mpi needs Open MPI's `mpicxx`, and it is not on the PATH\n"
                        "help: install libopenmpi-dev, or set MPICXX"
                      : "cannot link: there is no C++ compiler on the PATH\n"
                        "help: install g++, or set CXX");
}

Words archives() {
  const fs::path folder = host::library_folder();
  Words paths;
  for (const char* name : {NINES_ARCHIVES, "libantlr4-runtime.a"}) {
    paths.push_back(folder / name);
    if (access(paths.back().c_str(), R_OK) == 0) continue;
    throw UserError(fmt::format(
        "cannot read {}: {}\nhelp: lib/nines must stay beside the folder that holds `nines`",
        paths.back(), std::strerror(errno)));
  }
  return paths;
}

// No shell sees the words.
void run(Words words, const TemporaryFolder& scratch, const simulate::Stop& stop) {
  std::vector<char*> arguments(words.size() + 1);
  for (size_t i = 0; i < words.size(); ++i) arguments[i] = words[i].data();
  const std::string log = scratch.path("log");
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, log.c_str(), O_WRONLY | O_CREAT, 0600);
  posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
  pid_t child = 0;
  const int error =
      posix_spawnp(&child, arguments[0], &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw UserError(fmt::format("cannot run {}: {}", words[0], std::strerror(error)));
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
  if (stop.is_due()) throw UserError("interrupted");
  if (WIFEXITED(status) && WEXITSTATUS(status) == 0) return;
  const std::string said = core::trimmed(scratch.read("log").substr(0, most_complaint));
  throw UserError(fmt::format("{} could not link the simulator{}{}", words[0],
                              said.empty() ? "" : ":\n", said));
}

std::string kernel_name(size_t index) { return fmt::format("nines_kernel_{}", index); }

std::string literal_of(const std::string& bytes) {
  std::string literal = "\"";
  for (const char byte : bytes)
    literal += fmt::format("\\{:03o}", static_cast<unsigned char>(byte));
  return literal + "\"";
}

// It includes nothing, so it compiles in a moment. simulator/simulator.h has the true types.
std::string main_source(const Manifest& manifest) {
  std::string declarations;
  std::string entries;
  for (size_t i = 0; i < manifest.kernels.size(); ++i) {
    declarations += "void " + kernel_name(i) + "();\n";
    entries += kernel_name(i) + ", ";
  }
  return fmt::format(R"(using Entry = void (*)();
extern "C" {{
{}void* nines_join_mpi();
int nines_simulator(int, char**, const char*, unsigned long, const Entry*, void* (*)());
}}
static const Entry entries[] = {{{}}};
static const char manifest[] = {};
int main(int argc, char** argv) {{
  return nines_simulator(argc, argv, manifest, sizeof manifest - 1, entries, {});
}}
)",
                     declarations, entries, literal_of(bytes::encode(manifest)),
                     manifest.recipe.mpi ? "nines_join_mpi" : "nullptr");
}

}  // namespace

void check_linker(bool mpi) {
  compiler(mpi);
  archives();
}

std::string link(const KernelInventory& survey, int threads,
                 const core::CancellationToken& cancelled) {
  const TemporaryFolder scratch;
  Words objects(survey.kernels.size());
  const simulate::Stop stop{.interrupted = &cancelled};
  try {
    for_each_index(objects.size(), threads, [&](size_t i) {
      stop.check();
      const auto& [assembly, cpu] = survey.kernels[i];
      objects[i] = scratch.write(kernel_name(i) + ".o",
                                 kernel::compile_object(assembly, cpu, kernel_name(i), stop));
    });
  } catch (const simulate::Stopped&) {
    throw UserError("interrupted");
  }

  Words words = compiler(survey.manifest.recipe.mpi);
  const auto add = [&](const Words& more) { words.insert(words.end(), more.begin(), more.end()); };
  add({"-o", scratch.path("simulator"), "-s", "-pthread", "-Wl,--gc-sections", "-Wl,--as-needed",
       scratch.write("main.cpp", main_source(survey.manifest))});
  if (const std::string sanitizers{NINES_SANITIZE}; !sanitizers.empty())
    add({"-fsanitize=" + sanitizers});
  add(objects);
  add({"-Wl,--start-group"});
  add(archives());
  add({"-Wl,--end-group"});
  run(words, scratch, stop);
  std::string executable = scratch.read("simulator");
  if (executable.empty()) throw UserError(words[0] + " ended well, but linked nothing");
  return executable;
}

}  // namespace nines::native
