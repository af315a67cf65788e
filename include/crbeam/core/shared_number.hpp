// One number that stands for every entry of a list, and the entries that were given another.
#pragma once

#include <crbeam/core/types.hpp>

#include <array>
#include <atomic>
#include <cmath>
#include <memory>
#include <utility>

namespace crbeam::detail {

/// `setting[i]` has to be a plain T&: a proxy would break std::max, auto and printf. But a reference cannot tell a read
/// from a write. So each entry that is asked for gets a cell of its own, which holds the shared number, and counts as
/// overridden only while it differs. Cells are added without a lock and never move, so threads may read at once.
template <class T>
class SharedNumber {
 public:
  SharedNumber() = default;
  explicit SharedNumber(T value) : value_(value), is_set_(true) {}
  SharedNumber(const SharedNumber& other) { assign(other); }
  SharedNumber(SharedNumber&& other) noexcept
      : value_(other.value_), is_set_(other.is_set_), pages_(other.pages_.exchange(nullptr)) {}

  SharedNumber& operator=(const SharedNumber& other) {
    if (this != &other) assign(other);
    return *this;
  }

  SharedNumber& operator=(SharedNumber&& other) noexcept {
    if (this == &other) return *this;
    reset(other.value_, other.is_set_);
    if (other.has_overrides()) pages_ = other.pages_.exchange(pages_.load());
    return *this;
  }

  ~SharedNumber() {
    for (Page* page = pages_; page != nullptr;) delete std::exchange(page, page->next);
  }

  template <class Other>
  void assign(const SharedNumber<Other>& other) {
    reset(static_cast<T>(other.value()), other.is_set());
    other.for_each_override([this](Index i, Other value) { cell(i) = static_cast<T>(value); });
  }

  [[nodiscard]] bool is_set() const { return is_set_; }
  [[nodiscard]] T value() const { return value_; }

  [[nodiscard]] T at(Index i) const {
    const Page* page = find(pages_, i);
    return page ? page->cells[place(i)] : value();
  }

  T& cell(Index i) {
    Page* first = pages_;
    std::unique_ptr<Page> added;
    for (;;) {
      if (Page* page = find(first, i)) return page->cells[place(i)];
      if (!added) added = std::make_unique<Page>(i - place(i), value());
      added->next = first;
      if (pages_.compare_exchange_strong(first, added.get())) return added.release()->cells[place(i)];
    }
  }

  /// Calls visit(i, value) for each entry that differs from the shared number.
  template <class Visit>
  void for_each_override(const Visit& visit) const {
    for (const Page* page = pages_; page != nullptr; page = page->next) {
      for (Index i = 0; i < page_size; ++i) {
        const T own = page->cells[i];
        if (own != value() && !(std::isnan(own) && std::isnan(value()))) visit(page->first + i, own);
      }
    }
  }

  [[nodiscard]] bool has_overrides() const {
    bool has_any = false;
    for_each_override([&has_any](Index, T) { has_any = true; });
    return has_any;
  }

 private:
  /// A power of two that holds the users of most links.
  static constexpr Index page_size = 32;

  struct Page {
    Page(Index first_entry, T value) : first(first_entry) { cells.fill(value); }

    Index first;
    Page* next = nullptr;
    std::array<T, page_size> cells;
  };

  static Index place(Index i) { return i & (page_size - 1); }

  static Page* find(Page* page, Index i) {
    while (page != nullptr && page->first != i - place(i)) page = page->next;
    return page;
  }

  /// Keeps the pages, so that a loop that sets and reads the number allocates once.
  void reset(T shared, bool is_given) {
    value_ = shared;
    is_set_ = is_given;
    for (Page* page = pages_; page != nullptr; page = page->next) page->cells.fill(value());
  }

  T value_ = not_a_number<T>;
  bool is_set_ = false;
  std::atomic<Page*> pages_ = nullptr;
};

}  // namespace crbeam::detail
