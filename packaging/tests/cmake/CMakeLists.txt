# A user's project. EXAMPLE is the path of examples/plan.c.
cmake_minimum_required(VERSION 3.13)
project(host C)

find_package(libkvsched 999 QUIET)
if(libkvsched_FOUND)
  message(FATAL_ERROR "A later version than the installed one was found")
endif()
find_package(libkvsched QUIET COMPONENTS absent)
if(libkvsched_FOUND)
  message(FATAL_ERROR "A component that doesn't exist was found")
endif()

find_package(libkvsched 0.1 REQUIRED COMPONENTS static uv)
foreach(library kvsched static uv)
  add_executable(plan-${library} ${EXAMPLE})
  target_link_libraries(plan-${library} PRIVATE libkvsched::${library})
endforeach()
