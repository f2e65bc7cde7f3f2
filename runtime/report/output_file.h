// Writing that either succeeds whole or leaves the earlier file as it was. All throw UserError.
#pragma once

#include <string>
#include <string_view>

namespace nines::report {

// Bytes go to a temporary file beside the target, which `commit` puts in its place. A symbolic link
// is followed and an earlier file's permissions are kept. Devices, pipes and /dev/stdout are
// written directly.
class OutputFile {
 public:
  explicit OutputFile(std::string path, bool executable = false);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  void write(std::string_view bytes);
  void commit();

 private:
  void open_target(bool executable);
  void flush();

  std::string path_;
  std::string target_;
  std::string temporary_;  // empty when writing directly
  std::string buffer_;
  int descriptor_ = -1;
};

void write_file(const std::string& path, std::string_view bytes, bool executable = false);
// Finds a bad path before a long run rather than after it.
void check_writable(const std::string& path);

void write_stdout(std::string_view bytes);
// Never throws: there would be nowhere to say so.
void write_stderr(std::string_view bytes) noexcept;

}  // namespace nines::report
