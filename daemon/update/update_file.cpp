#include "daemon/update/update_file.hpp"

#include <algorithm>
#include <stdexcept>

#include <fmt/core.h>

#include "protocols/native_master/messages.hpp"

namespace cabinetd {
namespace {

native::ImageHeader header_of(ByteView file) {
  if (file.size() < native::image_magic.size() ||
      !std::ranges::equal(file.first(native::image_magic.size()), native::image_magic)) {
    throw std::invalid_argument{file.empty() ? "the file is empty"
                                             : "this is not an update file for our firmware"};
  }
  if (file.size() < native::image_header_bytes) {
    throw std::invalid_argument{"the file is truncated, within its header"};
  }
  const auto header = native::ImageHeader::from(file);
  if (header.format != native::image_format) {
    throw std::invalid_argument{
        fmt::format("the file has version {} of the format, and this program reads version {}",
                    header.format, native::image_format)};
  }
  if (header.program_bytes > native::most_program_bytes) {
    throw std::invalid_argument{
        fmt::format("the image is too large: it has {} bytes, and a pack holds {}",
                    header.program_bytes, native::most_program_bytes)};
  }
  return header;
}

}  // namespace

UpdateFile::UpdateFile(std::string_view contents) {
  const Bytes file(contents.begin(), contents.end());
  header_ = header_of(file);
  program_.assign(file.begin() + native::image_header_bytes, file.end());
  const std::size_t whole_bytes = native::image_header_bytes + header_.program_bytes;
  if (file.size() < whole_bytes) {
    throw std::invalid_argument{
        fmt::format("the file is truncated: it has {} of its {} bytes", file.size(), whole_bytes)};
  }
  if (file.size() > whole_bytes) {
    throw std::invalid_argument{
        fmt::format("the file is corrupt: it goes on beyond its {} bytes", whole_bytes)};
  }
  if (header_.checksum_with(program_) != header_.checksum) {
    throw std::invalid_argument{"the file is corrupt: its checksum is wrong"};
  }
  const auto is_printable = [](char letter) { return letter > ' ' && letter <= '~'; };
  if (!header_.suits(board()) || board().empty() || !std::ranges::all_of(board(), is_printable)) {
    throw std::invalid_argument{"the file is corrupt: its header has a bad board or length"};
  }
}

std::string UpdateFile::version() const { return native::version_text(header_.firmware_version); }

}  // namespace cabinetd
