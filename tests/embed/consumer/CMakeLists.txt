cmake_minimum_required(VERSION 3.13)
project(consumer C)

find_package(qdepth 1.0 CONFIG REQUIRED COMPONENTS threads uring)

add_executable(consumer consumer.c)
target_link_libraries(consumer qdepth::qdepth)

# The test copies these from the examples.
foreach(name threads uring)
  add_executable(with_${name} with_${name}.c)
  target_link_libraries(with_${name} qdepth::${name})
endforeach()
