cmake_minimum_required(VERSION 3.18...3.30)
project(stfh LANGUAGES NONE)

include(CheckLanguage)
check_language(CXX)
if(NOT CMAKE_CXX_COMPILER)
  message(FATAL_ERROR
    "stfh compiles its sampler and found no working C++ compiler. Install GCC or Clang "
    "(Debian, Ubuntu: apt install g++; macOS: xcode-select --install; conda: cxx-compiler; "
    "on a cluster: module load gcc), or name one in CXX, and install stfh again.")
endif()
enable_language(CXX)
if(MSVC)
  message(FATAL_ERROR "stfh's sampler needs GCC or Clang. On Windows, install stfh under WSL.")
endif()

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

# One module per instruction set, chosen at import: cluster nodes differ from the build machine.
function(add_engine target)
  nanobind_add_module(${target} NOMINSIZE src/stfh/sampler/cpp/binding.cpp)
  target_compile_definitions(${target} PRIVATE STFH_TARGET=${target})
  target_compile_options(${target} PRIVATE -O3 -fno-math-errno -ffp-contract=fast ${ARGN})
  # A call to memset costs more than clearing one of the many small panels in line.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fno-tree-loop-distribute-patterns>)
  install(TARGETS ${target} LIBRARY DESTINATION stfh/sampler)
endfunction()

add_engine(_portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_engine(_avx2 -mavx2 -mfma)
  add_engine(_avx512 -mavx2 -mfma -mavx512f -mavx512vl -mavx512dq -mprefer-vector-width=512)
endif()
