/* Prints a snapshot for other programs to read: JSON, or with any argument Prometheus's format. */
#include <stdio.h>

#include "scene.h"

int main(int argc, char **argv)
{
    static char text[1 << 20];
    qd_snapshot_config config = {.struct_size = sizeof config,
                                 .controller = "core\t0",
                                 .name = scene_name,
                                 .format = argc > 1 ? QD_FORMAT_PROMETHEUS : QD_FORMAT_JSON};
    qd_controller *controller = scene_start();
    int length = qd_snapshot_print(controller, &config, text, sizeof text);

    (void)argv;
    if (length < 0 || (size_t)length >= sizeof text)
        return 1;
    scene_end(controller);
    return fputs(text, stdout) < 0;
}
