#include "runtime/cluster/messages.h"

namespace nines::cluster {
namespace {

template <size_t candidate = 0>
Message decode_kind(uint64_t kind, bytes::Reader& reader) {
  if constexpr (candidate == std::variant_size_v<Message>) {
    throw bytes::Malformed();
  } else {
    if (kind != candidate) return decode_kind<candidate + 1>(kind, reader);
    return reader.next<std::variant_alternative_t<candidate, Message>>();
  }
}

}  // namespace

std::shared_ptr<const std::string> encode(const Message& message) {
  const auto with_kind = [&](const auto& body) { return bytes::encode(message.index(), body); };
  return std::make_shared<const std::string>(std::visit(with_kind, message));
}

Message decode(std::string_view bytes) {
  bytes::Reader reader(bytes);
  const auto kind = reader.next<uint64_t>();
  return decode_kind(kind, reader);
}

uint64_t ticket_for(const Begin& begin, int64_t count, const simulate::Batch& batch) {
  return bytes::digest(begin, count, checkpoint::key_of(batch));
}

}  // namespace nines::cluster
