#include "apps/cli/shared_arguments.h"

#include "core/limits.h"

namespace linescan::cli {
namespace {

constexpr auto kOnDamage =
    std::to_array<Named<OnDamage>>({{"fill", OnDamage::fill}, {"skip", OnDamage::skip}, {"stop", OnDamage::stop}});
constexpr auto kDepths = std::to_array<Named<int>>({{"8", 8}, {"16", 16}});
constexpr auto kGammas = std::to_array<Named<Gamma>>({{"linear", Gamma::linear}, {"srgb", Gamma::srgb}});
constexpr auto kIsPositive = std::to_array<Named<bool>>({{"negative", false}, {"positive", true}});
constexpr auto kIsSrgb = std::to_array<Named<bool>>({{"linear", false}, {"srgb", true}});

std::pair<std::uint64_t, std::uint64_t> parse_pair(const std::string& name, const std::string& typed) {
  const auto colon = typed.find(':');
  if (colon == std::string::npos) refuse(R"({}: "{}" is not two numbers with a colon between them)", name, typed);
  return {parse_integer(name, typed.substr(0, colon), 0, INT64_MAX),
          parse_integer(name, typed.substr(colon + 1), 0, INT64_MAX)};
}

void add_fault(Command& command, Simulation& simulation, const std::string& name, LinkFault::Kind kind,
               std::string help) {
  const auto take = [&simulation, name, kind](const std::string& typed) {
    const auto [line, amount] = parse_pair(name, typed);
    simulation.faults.push_back({kind, line, amount});
  };
  command.add(name, "LINE:N", std::move(help), take).repeatable();
}

}  // namespace

Argument& add_profile(Command& command, std::string& profile) {
  return command.text("-p,--profile", "PROFILE", profile, "A profile's path, or a built-in one's name");
}

void add_force(Command& command, bool& force) { command.flag("--force", force, "Replace existing output"); }

void add_rate(Command& command, std::optional<double>& msps, const std::string& help) {
  command.number("--rate", "MSPS", msps, 0.0001, 100000, help);
}

Argument& add_image_arguments(Command& command, Options& options, FileJob& job) {
  Argument& image =
      command.text("-o,--output", "FILE", job.image, "The image: .tif, .png or .pnm, or - for PNM on standard output");
  command.integer("--lines", options.lines, 1, INT64_MAX, "End after this many lines");
  command.integer("--page-lines", job.files.page_rows, 1, INT32_MAX, "Go on in a numbered file after this many rows");

  command.text("--calibration", "FILE", options.calibration, R"(From "linescan calibrate")");
  command.choice("--depth", options.depth, kDepths, "Bits a sample; default 16");
  command.choice("--gamma", options.gamma, kGammas, "The tone curve; default linear");
  command.flag("--gray,--grey", options.gray, "Turn colour into gray, by color.gray_weights");
  command.flag("--reverse", options.reverse, "The page moves the other way: mirror the line delays");
  command.flag("--no-correction", options.bare_codes, "The bare codes: no offset, gain, black, delay or matrix");
  command.choice("--compress", job.files.compression, kCompressions, "For TIFF; default none");
  command.integer("--compress-level", job.files.compression_level, 1, 12, "From 1, the fastest and the default, to 12");
  command.choice("--on-damage", options.on_damage, kOnDamage, "Zero damaged rows (default), leave them out, or fail");
  command.text("--report", "FILE", job.report, "Write a JSON report");
  command.text("--preview", "FILE", job.preview, "Write a small PNG too");
  command.flag("--bigtiff", job.files.bigtiff, "Write one BigTIFF instead of numbered files of 4 GiB");
  command.integer("--threads", options.threads, 1, limits::kThreads, "Default: one for each core, at most 8");
  add_force(command, job.files.policy.force);
  return image;
}

void add_simulation_arguments(Command& command, Simulation& simulation) {
  command.text("--scene", "SCENE", simulation.scene, "chart (default), dark, white, ramp, or a PNG, JPEG or TIFF");
  command.choice("--scene-gamma", simulation.srgb_scene, kIsSrgb,
                 "How an image's values stand for light; default linear");
  command.flag("--ideal", simulation.ideal, "A perfect sensor and chip: the codes are the scene");
  command.integer("--seed", simulation.seed, 0, INT64_MAX, "The same seed is the same sensor; default 1");
  command.choice("--sensor-polarity", simulation.positive_sensor, kIsPositive,
                 "Default: what the VSP561x is set up for");
  command.flag("--cold-start", simulation.cold_start, "A 12-bit chip's black loop has yet to settle");
  command.flag("--show-latency", simulation.show_latency, "The grabber does not wait for a 12-bit chip's 9 clocks");
  command.add("--preblank", "FIRST:END", "The clocks in which a VSP2272's PBLK is low",
              [&simulation](const std::string& typed) {
                const auto [first, end] = parse_pair("--preblank", typed);
                simulation.preblanking = Range{first, end};
              });
  add_fault(command, simulation, "--lose-bytes", LinkFault::Kind::lose_bytes,
            "Lose N bytes from that line's middle on");
  add_fault(command, simulation, "--add-bytes", LinkFault::Kind::add_bytes, "Add N random bytes there");
  add_fault(command, simulation, "--flip-bit", LinkFault::Kind::flip_bit, "Flip that line's bit N");
}

}  // namespace linescan::cli
