// Reads a call's arguments in their order.
#pragma once

#include "scenario.hpp"
#include "writer.hpp"

namespace crbeam::bindings {

class Arguments {
 public:
  explicit Arguments(const Call& call) : call_(call) {}

  template <class Any, class... Default>
  Any next(const char* name, Default... otherwise) {
    return Reader(call_.host).get<Any>(call_[position_++], name, otherwise...);
  }

  template <class First, class Second>
  [[nodiscard]] bool is_second_kind(std::size_t position) const {
    return Reader(call_.host).kind_of<First, Second>(call_[position]) == 1U;
  }

  Downlink<double> link() {
    const Links links = Links::single(call_.host, call_[position_++]);
    detail::require(!links.band(), "link is a band; give one of its carriers");
    return links.link();
  }

  template <class Any>
  [[nodiscard]] Value answer(const Any& result) const {
    return Writer::one(call_.host, result);
  }

 private:
  const Call& call_;
  std::size_t position_ = 0;
};

}  // namespace crbeam::bindings
