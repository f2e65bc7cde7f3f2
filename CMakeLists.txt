cmake_minimum_required(VERSION 3.25)
project(nines VERSION 0.2.0 DESCRIPTION "A language and compiler for the reliability of storage"
        LANGUAGES C CXX)

include(cmake/Options.cmake)
include(cmake/Targets.cmake)

find_package(Threads REQUIRED)

foreach(folder
    runtime/fmt runtime/host runtime/text runtime/distributions runtime/report runtime/solve
    runtime/simulate runtime/fit runtime/checkpoint runtime/cluster
    compiler/model compiler/syntax compiler/elaborate compiler/warnings compiler/markov compiler/kernel
    compiler/core compiler/plots compiler/flags compiler/help compiler/terminal
    compiler/native compiler/import compiler/lsp compiler/serve compiler/cli)
  add_subdirectory(${folder})
endforeach()

add_subdirectory(packaging)

option(BUILD_TESTING "Build the tests, which need Catch2" OFF)
if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
endif()
