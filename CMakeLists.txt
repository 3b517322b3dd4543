# The flight core as the library lodestar::core. docs/porting.md shows the ways to use it.
cmake_minimum_required(VERSION 3.16)

set(csrc "${CMAKE_CURRENT_LIST_DIR}/csrc")
file(READ "${csrc}/lodestar_config.h" config)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${csrc}/lodestar_config.h")
string(REGEX MATCH "LODESTAR_VERSION \"([0-9.]+)\"" _ "${config}")
project(lodestar VERSION "${CMAKE_MATCH_1}" LANGUAGES C)

# A variable that the parent project has set wins over these defaults.
if(NOT DEFINED LODESTAR_FEATURES)
    set(LODESTAR_FEATURES all CACHE STRING
        "all, or a list from gps, tle, magnetics, elements, formation, services and raw")
endif()
if(NOT DEFINED LODESTAR_PROTOCOLS)
    set(LODESTAR_PROTOCOLS all CACHE STRING "all, or a list of the receivers' protocols")
endif()
if(NOT DEFINED LODESTAR_RECEIVERS)
    set(LODESTAR_RECEIVERS 2 CACHE STRING "How many receivers can be fitted: 1 or 2")
endif()

# Sets `known` to the switches of lodestar_config.h that follow `default`, and `chosen` to those of
# them that the option names.
function(lodestar_read_option option default)
    string(REGEX MATCHALL "#define FSW_WITH_[A-Z0-9]+ ${default}[\r\n]" known "${config}")
    list(TRANSFORM known REPLACE "#define FSW_WITH_([A-Z0-9]+) .*" "\\1")
    string(TOUPPER "${${option}}" chosen)
    string(REGEX REPLACE "[, ]+" ";" chosen "${chosen}")
    if("ALL" IN_LIST chosen)
        set(chosen ${known})
    endif()
    set(unknown ${chosen})
    list(REMOVE_ITEM unknown ${known})
    if(NOT "${unknown}" STREQUAL "" OR "${chosen}" STREQUAL "")
        string(TOLOWER "${known}" known)
        message(FATAL_ERROR "${option} is \"${${option}}\"; give all, or some of ${known}")
    endif()
    set(known ${known} PARENT_SCOPE)
    set(chosen ${chosen} PARENT_SCOPE)
endfunction()

lodestar_read_option(LODESTAR_PROTOCOLS FSW_WITH_ALL_PROTOCOLS)
set(switches ${known})
set(switched_on ${chosen})
lodestar_read_option(LODESTAR_FEATURES FSW_WITH_ALL)
if("FORMATION" IN_LIST chosen)
    list(APPEND chosen ELEMENTS)
endif()
if(chosen MATCHES "FORMATION|RAW" OR NOT chosen MATCHES "GPS|TLE|MAGNETICS")
    list(APPEND chosen GPS)
endif()
list(APPEND switches ${known})
list(APPEND switched_on ${chosen})
if(NOT LODESTAR_RECEIVERS MATCHES "^[12]$")
    message(FATAL_ERROR "LODESTAR_RECEIVERS is 1 or 2; for none, leave gps out of the features")
endif()

file(GLOB_RECURSE files CONFIGURE_DEPENDS RELATIVE "${csrc}" "${csrc}/*.c")
list(FILTER files EXCLUDE REGEX "^(board|host)/")
list(TRANSFORM files PREPEND "${csrc}/")
add_library(lodestar_core STATIC ${files})
add_library(lodestar::core ALIAS lodestar_core)
set_target_properties(lodestar_core PROPERTIES
    EXPORT_NAME core OUTPUT_NAME lodestar UNITY_BUILD OFF C_STANDARD 11 C_EXTENSIONS OFF)

include(GNUInstallDirs)
target_compile_features(lodestar_core PUBLIC c_std_11)
target_include_directories(lodestar_core PUBLIC
    "$<BUILD_INTERFACE:${csrc}>" "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/lodestar>")

# The switches change the structs, so whatever links the library is compiled with them too.
target_compile_definitions(lodestar_core PUBLIC FSW_MAX_RECEIVERS=${LODESTAR_RECEIVERS})
foreach(switch IN LISTS switches)
    if(NOT switch IN_LIST switched_on)
        target_compile_definitions(lodestar_core PUBLIC FSW_WITH_${switch}=0)
    endif()
endforeach()

if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang" AND NOT MSVC)
    target_compile_options(lodestar_core PRIVATE -ffp-contract=off -ffunction-sections -fdata-sections)
    if(CMAKE_C_COMPILER_ID STREQUAL "GNU")
        # GCC's vectoriser fuses complex products in spite of -ffp-contract=off.
        target_compile_options(lodestar_core PRIVATE
            -fno-tree-vectorize "-include${csrc}/numerics/libgcc_internal.h")
    endif()
    if(APPLE)
        target_link_options(lodestar_core INTERFACE LINKER:-dead_strip)
    elseif(NOT CMAKE_C_COMPILER_ID STREQUAL "ARMClang")
        target_link_options(lodestar_core INTERFACE LINKER:--gc-sections)
    endif()
endif()

include(CMakePackageConfigHelpers)
set(package "${CMAKE_INSTALL_LIBDIR}/cmake/lodestar")
write_basic_package_version_file(lodestarConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(TARGETS lodestar_core EXPORT lodestar ARCHIVE DESTINATION "${CMAKE_INSTALL_LIBDIR}")
install(EXPORT lodestar NAMESPACE lodestar:: FILE lodestarConfig.cmake DESTINATION "${package}")
install(FILES "${PROJECT_BINARY_DIR}/lodestarConfigVersion.cmake" DESTINATION "${package}")
install(FILES LICENSE DESTINATION "${CMAKE_INSTALL_DATADIR}/doc/lodestar")
install(DIRECTORY "${csrc}/" DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/lodestar"
    FILES_MATCHING PATTERN "*.h" PATTERN "*_internal.h" EXCLUDE
    PATTERN board EXCLUDE PATTERN host EXCLUDE)
