#pragma once

#include <functional>

#include "daemon/update/pack_line.hpp"
#include "daemon/update/update_file.hpp"

namespace cabinetd {

/// Takes the pack into its bootloader, and goes on from what that already has until the image is
/// whole in its slot. Throws UpdateFailure.
void transfer_image(PackLine& line, const UpdateFile& file,
                    const std::function<void(int written_pct)>& tell);

void start_image(PackLine& line);

}  // namespace cabinetd
