// Running programs as a user would, and scratch folders to do it in.
#pragma once

#include <sys/types.h>

#include <string>
#include <vector>

namespace nines::test {

// A new empty folder, removed with all that it holds.
class TempFolder {
 public:
  TempFolder();
  TempFolder(const TempFolder&) = delete;
  TempFolder& operator=(const TempFolder&) = delete;
  ~TempFolder();

  const std::string& path() const { return path_; }
  std::string path(const std::string& name) const { return path_ + "/" + name; }
  // Makes the folders on the way, and gives the file's path.
  std::string write(const std::string& name, const std::string& bytes) const;
  std::vector<std::string> names() const;  // sorted

 private:
  std::string path_;
};

std::string read_file(const std::string& path);

struct Finished {
  int exit_code = 0;  // 128 + the signal, if one ended it
  std::string out;
  std::string err;
};

// Starts at once, with no shell and an empty stdin. `folder` is where it runs; empty for here.
class Process {
 public:
  explicit Process(const std::vector<std::string>& command, const std::string& folder = {});
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  // Returns once the program has a handler for the signal, or has ended.
  void await_handler(int signal) const;
  void send(int signal) const;
  Finished wait();

 private:
  TempFolder streams_;
  pid_t id_ = 0;
};

Finished run(const std::vector<std::string>& command, const std::string& folder = {});

// Absolute. The build folder is $NINES_BUILD, or `build`.
std::string build_folder();
std::string nines_path();
Finished run_nines(std::vector<std::string> arguments, const std::string& folder = {});

}  // namespace nines::test
