#pragma once

#include <cstddef>
#include <stdexcept>

namespace quorumsim {

/// Makes a range of a list whose items are made or fetched on demand, by its size() and operator[]. They come by value,
/// so a reference into one lasts only as long as that copy does.
template <class List, class Item>
class Indexed {
 public:
  struct Iterator {
    using value_type = Item;
    using difference_type = std::ptrdiff_t;

    const List* list = nullptr;
    std::size_t index = 0;

    Item operator*() const { return (*list)[index]; }
    Iterator& operator++() {
      ++index;
      return *this;
    }
    Iterator operator++(int) { return {list, index++}; }
    bool operator==(const Iterator&) const = default;
  };

  Iterator begin() const { return {&list(), 0}; }
  Iterator end() const { return {&list(), list().size()}; }
  bool empty() const { return list().size() == 0; }
  Item at(std::size_t index) const {
    if (index >= list().size()) throw std::out_of_range("an index is past the end of a list");
    return list()[index];
  }

 private:
  const List& list() const { return static_cast<const List&>(*this); }
};

}  // namespace quorumsim
