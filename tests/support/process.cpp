#include "tests/support/process.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>

namespace nines::test {

namespace fs = std::filesystem;

TempFolder::TempFolder() : path_(fs::temp_directory_path() / "nines-test-XXXXXX") {
  if (mkdtemp(path_.data()) == nullptr) throw std::runtime_error("cannot make " + path_);
}

TempFolder::~TempFolder() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

std::string TempFolder::write(const std::string& name, const std::string& bytes) const {
  fs::create_directories(fs::path(path(name)).parent_path());
  std::ofstream file(path(name), std::ios::binary);
  if (!(file << bytes << std::flush)) throw std::runtime_error("cannot write " + path(name));
  return path(name);
}

std::vector<std::string> TempFolder::names() const {
  std::vector<std::string> found;
  for (const auto& entry : fs::directory_iterator(path_)) found.push_back(entry.path().filename());
  std::ranges::sort(found);
  return found;
}

std::string read_file(const std::string& path) {
  const std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot read " + path);
  std::ostringstream bytes;
  bytes << file.rdbuf();
  return bytes.str();
}

Process::Process(const std::vector<std::string>& command, const std::string& folder) {
  std::vector<char*> words;
  words.reserve(command.size() + 1);
  for (const std::string& word : command) words.push_back(const_cast<char*>(word.c_str()));
  words.push_back(nullptr);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, 0, "/dev/null", O_RDONLY, 0);
  const int flags = O_WRONLY | O_CREAT;
  posix_spawn_file_actions_addopen(&actions, 1, streams_.path("out").c_str(), flags, 0600);
  posix_spawn_file_actions_addopen(&actions, 2, streams_.path("err").c_str(), flags, 0600);
  if (!folder.empty()) posix_spawn_file_actions_addchdir_np(&actions, folder.c_str());
  const int error = posix_spawnp(&id_, words[0], &actions, nullptr, words.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw std::system_error(error, std::generic_category(), command[0]);
}

Process::~Process() {
  if (id_ == 0) return;
  send(SIGKILL);
  waitpid(id_, nullptr, 0);
}

void Process::await_handler(int signal) const {
  for (;; usleep(2000)) {
    const std::string status = read_file("/proc/" + std::to_string(id_) + "/status");
    const auto caught = std::stoull(status.substr(status.find("SigCgt:") + 7), nullptr, 16);
    if ((caught >> (signal - 1) & 1) != 0 || status.find("(zombie)") != std::string::npos) return;
  }
}

void Process::send(int signal) const {
  if (id_ != 0) kill(id_, signal);
}

Finished Process::wait() {
  int status = 0;
  waitpid(id_, &status, 0);
  id_ = 0;
  return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status),
          read_file(streams_.path("out")), read_file(streams_.path("err"))};
}

Finished run(const std::vector<std::string>& command, const std::string& folder) {
  return Process(command, folder).wait();
}

std::string build_folder() {
  const char* folder = std::getenv("NINES_BUILD");
  return fs::absolute(folder != nullptr ? folder : "build");
}

std::string nines_path() { return build_folder() + "/bin/nines"; }

Finished run_nines(std::vector<std::string> arguments, const std::string& folder) {
  arguments.insert(arguments.begin(), nines_path());
  return run(arguments, folder);
}

}  // namespace nines::test
