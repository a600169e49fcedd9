// Large arrays in huge pages. A national sweep streams through tens of megabytes, and with small
// pages a quarter of its time goes to translating addresses.
#pragma once

#include <sys/mman.h>

#include <atomic>
#include <cstdint>
#include <memory>
#include <vector>

namespace STFH_TARGET {

constexpr size_t kHugePage = 2 << 20, kLargeArray = 128 << 10;

inline size_t whole_pages(size_t bytes) { return (bytes + kHugePage - 1) / kHugePage * kHugePage; }

inline void* map_pages(size_t bytes) {
  // Arrays that all began with a page would compete for the same cache sets.
  static std::atomic<size_t> count{0};
  const size_t stagger = count++ % 29 * 4416, length = whole_pages(stagger + bytes);
  void* const mapped =
      mmap(nullptr, length + kHugePage, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  const uintptr_t address = reinterpret_cast<uintptr_t>(mapped);
  const size_t head = whole_pages(address) - address;
  char* const start = static_cast<char*>(mapped) + head;
  if (head) munmap(mapped, head);
  munmap(start + length, kHugePage - head);
#if defined(MADV_HUGEPAGE)
  madvise(start, length, MADV_HUGEPAGE);  // only advice: small pages work too
#endif
  return start + stagger;
}

inline void unmap_pages(void* array, size_t bytes) {
  const size_t stagger = reinterpret_cast<uintptr_t>(array) % kHugePage;
  munmap(static_cast<char*>(array) - stagger, whole_pages(stagger + bytes));
}

template <class T>
struct HugePages {
  using value_type = T;

  HugePages() = default;
  template <class U>
  HugePages(const HugePages<U>&) {}

  T* allocate(size_t count) {
    if (count * sizeof(T) < kLargeArray) return std::allocator<T>().allocate(count);
    return static_cast<T*>(map_pages(count * sizeof(T)));
  }
  void deallocate(T* array, size_t count) {
    if (count * sizeof(T) < kLargeArray) return std::allocator<T>().deallocate(array, count);
    unmap_pages(array, count * sizeof(T));
  }
  bool operator==(const HugePages&) const { return true; }
  bool operator!=(const HugePages&) const { return false; }
};

template <class T>
using Buffer = std::vector<T, HugePages<T>>;

}  // namespace STFH_TARGET
