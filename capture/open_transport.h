#pragma once

#include <memory>

#include "capture/transport.h"
#include "core/profile.h"
#include "linescan/options.h"
#include "simulator/simulation.h"

namespace linescan {

struct TransportOptions {
  Simulation simulation;
  std::optional<double> msps;  ///< Of "sim". Default: the profile's rate.
};

/// A path, "-", "udp://ADDR:PORT", "tcp://HOST:PORT" or "sim".
std::shared_ptr<Transport> open_transport(const std::string& name, const Profile& profile,
                                          const TransportOptions& options, const LiveOptions& live);

}  // namespace linescan
