#include "capture/open_transport.h"

#include <fcntl.h>

#include "capture/device_lease.h"
#include "capture/paced_source.h"
#include "capture/socket.h"
#include "capture/stream_transport.h"
#include "capture/udp_transport.h"
#include "core/error.h"
#include "simulator/synthetic_scanner.h"

namespace linescan {

std::shared_ptr<Transport> open_transport(const std::string& name, const Profile& profile,
                                          const TransportOptions& options, const LiveOptions& live) {
  constexpr double kUnclockedMsps = 10;
  if (name.starts_with("udp://")) return std::make_shared<UdpTransport>(name, profile, live.sender);
  if (!live.sender.empty()) refuse("--sender is for udp:// sources");
  if (name == "sim") {
    Simulation simulation = options.simulation;
    if (!simulation.lines) simulation.lines = Simulation::kEndless;
    return std::make_shared<PacedSource>(make_synthetic_scanner(profile, simulation), profile,
                                         options.msps.value_or(profile.msps().value_or(kUnclockedMsps)));
  }
  if (name.starts_with("tcp://"))
    return std::make_shared<StreamTransport>(open_socket(name, SocketRole::connect_tcp), live.baud);
  if (name.find("://") != std::string::npos) refuse("{}: a network source starts with udp:// or tcp://", name);
  // Without O_NONBLOCK, opening would wait for a FIFO's writer or a serial port's carrier.
  return lease_device(
      name, [&] { return std::make_unique<StreamTransport>(File::open(name, O_RDONLY | O_NONBLOCK), live.baud); });
}

}  // namespace linescan
