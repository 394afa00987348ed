#pragma once

#include <cstddef>
#include <vector>

#include "sim/sampler/row.hpp"

namespace quorumsim::sampler {

/// A list that is filled and thinned without branches, which would be mispredicted half the time: each item is written,
/// and the end moves past it only if it is wanted.
template <class Item>
class List {
 public:
  /// Adds items until it goes out of scope.
  class Appender {
   public:
    Appender(List& list, std::size_t max_count) : list_(list) {
      if (list.items_.size() < list.size_ + max_count) list.items_.resize(2 * (list.size_ + max_count));
      end_ = list.end();
    }
    ~Appender() { list_.size_ = static_cast<std::size_t>(end_ - list_.begin()); }
    Appender(const Appender&) = delete;
    Appender& operator=(const Appender&) = delete;

    void add_if(bool wanted, const Item& item) {
      *end_ = item;
      end_ += static_cast<std::size_t>(wanted);
    }

   private:
    List& list_;
    Item* end_;
  };

  /// `max_count` counts the items that will be offered, wanted or not.
  Appender append(std::size_t max_count) { return {*this, max_count}; }

  /// `wanted` may change the item.
  template <class Wanted>
  void keep_if(Wanted wanted) {
    Item* kept = begin();
    for (Item item : *this) {
      const bool keep = wanted(item);
      *kept = item;
      kept += static_cast<std::size_t>(keep);
    }
    size_ = static_cast<std::size_t>(kept - begin());
  }

  void clear() { size_ = 0; }
  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  Item* begin() { return items_.data(); }
  Item* end() { return items_.data() + size_; }
  Item& operator[](std::size_t index) { return items_[index]; }

 private:
  std::vector<Item> items_;
  std::size_t size_ = 0;
};

/// Returns whether all the conditions hold, with none of the branches of &&.
inline bool each_of(auto... conditions) { return (static_cast<unsigned>(conditions) & ...) != 0; }

/// Room for a draw for each item of a list.
class Draws {
 public:
  Row row(std::size_t count) {
    count = round_up_to_lanes(count);
    if (values_.size() < count) values_.resize(2 * count);
    return {values_.data(), count};
  }

 private:
  std::vector<double> values_;
};

}  // namespace quorumsim::sampler
