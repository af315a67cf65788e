// Writes a file so that it is either whole or as it was before.
#pragma once

#include <crbeam/core/error.hpp>

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <random>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>

#if __has_include(<unistd.h>)
#include <fcntl.h>
#include <unistd.h>
#endif

namespace crbeam::io {
namespace detail {

inline std::string last_system_error() { return std::generic_category().message(errno); }

inline std::FILE* open_file(const std::filesystem::path& path, std::string_view mode) {
#ifdef _WIN32
  // Narrow names go through a code page there, and the older C library lacks the mode x.
  std::error_code ignored;
  if (mode.back() == 'x' && std::filesystem::exists(path, ignored)) {
    errno = EEXIST;
    return nullptr;
  }
  return ::_wfopen(path.c_str(), std::wstring(mode.begin(), mode.begin() + 2).c_str());
#else
  return std::fopen(path.c_str(), std::string(mode).c_str());
#endif
}

/// A new, empty file beside a destination. It takes the destination's place on commit(), and is removed otherwise.
class PendingFile {
 public:
  explicit PendingFile(const std::filesystem::path& destination) : name_(destination.string()), target_(destination) {
    namespace fs = std::filesystem;
    crbeam::detail::require(!destination.empty(), "the name of the file to write is empty");
    std::error_code error;
    for (int links = 0; fs::is_symlink(target_, error); ++links) {  // replace what a link points to, not the link
      if (links == 40) fail("its links form a loop");
      target_ = target_.parent_path() / fs::read_symlink(target_, error);
    }
    const fs::file_status status = fs::status(target_, error);
    if (status.type() == fs::file_type::none) fail(error.message());
    if (fs::is_directory(status)) fail("it is a folder");
    if (fs::exists(status)) {
      if (!fs::is_regular_file(status)) fail("it is not a regular file");
      open_and_close(target_, "ab");  // renaming would replace even a read-only file
      permissions_ = status.permissions();
    }
    const fs::path folder = target_.parent_path();
    if (!folder.empty() && !fs::is_directory(folder, error)) fail("there is no folder " + folder.string());
    path_ = folder / crbeam::detail::concat(".crbeam-", std::random_device()(), target_.extension().string());
    open_and_close(path_, "wbx");
  }

  PendingFile(const PendingFile&) = delete;
  PendingFile& operator=(const PendingFile&) = delete;

  ~PendingFile() {
    std::error_code ignored;
    if (!committed_) std::filesystem::remove(path_, ignored);
  }

  const std::filesystem::path& path() const { return path_; }

  void write(std::string_view bytes) const {
    std::FILE* file = open_file(path_, "wb");
    if (file == nullptr) fail(last_system_error());
    const bool written = bytes.empty() || std::fwrite(bytes.data(), 1, bytes.size(), file) == bytes.size();
    if (std::fclose(file) != 0 || !written) fail(last_system_error());
  }

  void commit() {
    flush_to_disk();
    std::error_code error;
    if (permissions_ != std::filesystem::perms::unknown) std::filesystem::permissions(path_, permissions_, error);
    std::filesystem::rename(path_, target_, error);
    if (error) fail(error.message());
    committed_ = true;
  }

 private:
  [[noreturn]] void fail(const std::string& cause) const { crbeam::detail::reject(name_, ": cannot write: ", cause); }

  void open_and_close(const std::filesystem::path& path, const char* mode) const {
    std::FILE* file = open_file(path, mode);
    if (file == nullptr || std::fclose(file) != 0) fail(last_system_error());
  }

  /// Without this, a crash soon after the renaming could leave the name on an empty file.
  void flush_to_disk() const {
#if __has_include(<unistd.h>) && !defined(_WIN32)
    const int file = ::open(path_.c_str(), O_WRONLY);
    if (file < 0) fail(last_system_error());
    const bool flushed = ::fsync(file) == 0 || errno == EINVAL;  // some file systems have nothing to flush
    if (::close(file) != 0 || !flushed) fail(last_system_error());
#endif
  }

  std::string name_;
  std::filesystem::path target_, path_;
  std::filesystem::perms permissions_ = std::filesystem::perms::unknown;
  bool committed_ = false;
};

}  // namespace detail

/// Throws InvalidInput, with the cause, unless a file could be written at `path` now. Changes nothing.
inline void check_writable(const std::filesystem::path& path) { const detail::PendingFile trial(path); }

/// Makes `bytes` the content of the file. On failure it throws InvalidInput, and an earlier file is left as it was.
inline void write_file(const std::filesystem::path& path, std::string_view bytes) {
  detail::PendingFile file(path);
  file.write(bytes);
  file.commit();
}

/// The same for content that another library or program writes. `produce(temporary_path)` must fill that file, which
/// has the extension of `path`, and throw if it fails.
template <class Produce>
void write_file_with(const std::filesystem::path& path, Produce&& produce) {
  detail::PendingFile file(path);
  std::forward<Produce>(produce)(file.path());
  file.commit();
}

}  // namespace crbeam::io
