// The arguments that C++ tells apart by overloading: a link, a band or a batch of them; a radar or a network.
#pragma once

#include "reader.hpp"

#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

namespace crbeam::bindings {

/// A link or a band; or a batch, which is a list of either, or a link with a stack of channels.
class Links {
 public:
  Links(Host& host, Value value) : reader_(host) {
    if (const auto kind = reader_.kind_of<Downlink<double>, Wideband<double>>(value)) {
      *kind == 0 ? read_link(value, "link") : read_band(value, "band");
      return;
    }
    const std::optional<Size> length = value.is_set() ? host.length(value) : std::nullopt;
    if (!length) reader_.refuse(value, "link", "a Downlink, a Wideband, or a list of either");
    shape_ = {*length};
    if (*length > 0 && reader_.kind_of<Downlink<double>, Wideband<double>>(host.entry(value, 0)) == 1U) {
      for (Size i = 0; i < *length; ++i) read_band(host.entry(value, i), {Path("band"), i});
    } else {
      links_ = reader_.get<std::vector<Downlink<double>>>(value, "link");
    }
  }

  /// For the functions that take no batch.
  static Links single(Host& host, Value value) {
    Links links(host, value);
    detail::require(!links.is_batch(), "link is a batch, but this function takes one link; a channel is K x Nt");
    return links;
  }

  [[nodiscard]] bool is_batch() const { return !shape_.empty(); }
  [[nodiscard]] const Shape& shape() const { return shape_; }
  [[nodiscard]] const Downlink<double>& link() const { return links_[0]; }
  [[nodiscard]] const Wideband<double>* band() const { return bands_.empty() ? nullptr : bands_.data(); }

  /// Calls use(link) or use(band). Threads may do so at once.
  template <class Use>
  auto visit(Index item, const Use& use) const {
    if (!bands_.empty()) return use(bands_[item]);
    return stack_ ? use(page(links_[0], *stack_, item)) : use(links_[item]);
  }

 private:
  [[nodiscard]] Downlink<double> page(Downlink<double> link, const Numbers& stack, Index item) const {
    reader_.read_page(link.channel, stack, item, "channel");
    return link;
  }

  /// Returns the channel, which the link is left without.
  Numbers read_all_but_channel(Downlink<double>& link, Value value, const Path& path) {
    auto fields = reader_.open<Downlink<double>>(value, path);
    const Value channel = std::exchange(fields[0], Value());
    reader_.fill(link, fields.data(), path);
    return channel.is_set() ? reader_.numbers(channel, {path, "channel"}, "a matrix of numbers") : Numbers{{0}, {}, {}};
  }

  void read_link(Value value, const Path& path) {
    Numbers channel = read_all_but_channel(links_.emplace_back(), value, path);
    if (channel.shape.size() <= 2) return reader_.read_page(links_[0].channel, channel, 0, "channel");
    shape_.assign(channel.shape.begin(), channel.shape.end() - 2);
    stack_ = std::move(channel);
  }

  /// One link with a stack of channels stands for as many carriers.
  void read_band(Value value, const Path& path) {
    Wideband<double>& band = bands_.emplace_back();
    auto fields = reader_.open<Wideband<double>>(value, path);
    if (reader_.kind_of<Downlink<double>>(fields[0])) {
      Downlink<double> link;
      const Path carriers(path, "carriers");
      const Numbers stack = read_all_but_channel(link, std::exchange(fields[0], Value()), carriers);
      detail::require(stack.shape.size() <= 3, carriers, ".channel has ", stack.shape.size(),
                      " axes; it may have three, and a batch of bands is a list of them");
      for (Size s = 0; s < (stack.shape.size() == 3 ? stack.shape[0] : 1); ++s) {
        band.carriers.push_back(page(link, stack, s));
      }
    }
    reader_.fill(band, fields.data(), path);
  }

  Reader reader_;
  Shape shape_;
  std::vector<Downlink<double>> links_;
  std::vector<Wideband<double>> bands_;
  std::optional<Numbers> stack_;
};

/// A radar or a network, and what it looks at.
class Sensing {
 public:
  Sensing(Host& host, Value sensor, Value target) {
    Reader reader(host);
    if (reader.kind_of<Radar<double>, Network<double>>(sensor) == 1U) {
      network_ = reader.get<Network<double>>(sensor, "network");
      scatterers_ = reader.get<std::vector<Scatterer<double>>>(target, "scatterers");
    } else {
      radar_ = reader.get<Radar<double>>(sensor, "radar");
      target_ = read_target(host, target);
    }
  }

  /// Calls use(sensor, target), in the types that C++ takes with a band, or with one link.
  template <bool IsBand = false, class Use>
  auto visit(const Use& use) const {
    if (network_) return use(*network_, scatterers_);
    if constexpr (IsBand) {
      return use(radar_, target_);
    } else {
      if (!target_.target) detail::reject("target is a list of response models, one a carrier, but there is no band");
      return use(radar_, *target_.target);
    }
  }

  /// Calls use(link, sensor, target).
  template <class Use>
  auto visit(const Links& links, Index item, const Use& use) const {
    return links.visit(item, [&](const auto& link) {
      constexpr bool is_band = std::is_same_v<decltype(link), const Wideband<double>&>;
      return visit<is_band>([&](const auto& sensor, const auto& target) { return use(link, sensor, target); });
    });
  }

 private:
  static BandTarget<double> read_target(Host& host, Value value) {
    using Point = PointTarget<double>;
    using Model = ResponseModel<double>;
    Reader reader(host);
    const auto kind = reader.kind_of<Point, Sector<double>, Model, ExtendedTarget>(value);
    if (kind == 0U) return reader.get<Point>(value, "target");
    if (kind == 1U) return reader.get<Sector<double>>(value, "target");
    if (kind == 2U) return reader.get<Model>(value, "target");
    if (kind == 3U || (value.is_set() && host.text(value) == "extended")) return ExtendedTarget{};
    const std::optional<Size> length = value.is_set() ? host.length(value) : std::nullopt;
    if (!length) {
      reader.refuse(value, "target", "a PointTarget or a list of them, a Sector, a ResponseModel or 'extended'");
    }
    if (*length > 0 && reader.kind_of<Point, Model>(host.entry(value, 0)) == 1U) {
      return reader.get<std::vector<Model>>(value, "target");
    }
    return reader.get<std::vector<Point>>(value, "target");
  }

  Radar<double> radar_;
  BandTarget<double> target_ = ExtendedTarget{};
  std::optional<Network<double>> network_;
  std::vector<Scatterer<double>> scatterers_;
};

/// The options, and beside them what a batch reports to. They come by name, or as MATLAB's list of names and values.
struct Settings {
  Settings(Host& host, Value value) {
    static const RecordType type = [] {
      RecordType wider = record_type<Options<double>>();
      wider.fields.emplace_back("progress");
      return wider;
    }();
    std::array<Value, field_count<Options<double>> + 1> fields;
    const NamedValues named = by_name(host, value);
    Reader::sort_by_field(named, type, "options", fields.data());
    Reader(host).fill(options, fields.data(), "options");
    progress = fields.back();
    for (const auto& [name, given] : named) has_threads = has_threads || (name == "threads" && given.is_set());
  }

  Options<double> options;
  Value progress;
  bool has_threads = false;

 private:
  static NamedValues by_name(Host& host, Value value) {
    if (!value.is_set()) return {};
    if (std::optional<NamedValues> named = host.named_values(value)) return std::move(*named);
    const Size length = host.length(value).value_or(0);
    if (const Value only = length == 1 ? host.entry(value, 0) : Value(); only.is_set()) {
      if (std::optional<NamedValues> named = host.named_values(only)) return std::move(*named);
    }
    NamedValues named;
    for (Size i = 0; i < length; i += 2) {
      const auto name = Reader(host).get<std::string>(host.entry(value, i), "an option's name");
      detail::require(i + 1 < length, "the option '", name, "' has no value; give names and values in pairs");
      named.emplace_back(name, host.entry(value, i + 1));
    }
    return named;
  }
};

}  // namespace crbeam::bindings
