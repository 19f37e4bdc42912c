// A host as a C++11 class: an urgent write overtakes a queue of bulk writes.
// The "disk" is a queue of tags, answered in order.
#include <chrono>
#include <deque>
#include <functional>
#include <iostream>
#include <memory>
#include <qdepth/qdepth.h>
#include <stdexcept>

static void check(int error)
{
    if (error)
        throw std::runtime_error(qd_error_message(error));
}

class Host
{
  public:
    using Done = std::function<void(qd_result)>;

    Host()
    {
        // Zero each struct and then assign: before C++20 an initialiser cannot name fields.
        qd_hooks hooks{};
        hooks.struct_size = sizeof hooks;
        hooks.user = this;
        hooks.now = now;
        hooks.submit = submit;
        hooks.complete = complete;

        qd_controller *made;
        qd_path *path;
        check(qd_controller_create(&hooks, nullptr, &made));
        controller.reset(made);
        check(qd_path_create(made, nullptr, &path));
    }
    Host(Host &&) = delete; // The hooks point to it.

    qd_stream *add_stream(qd_urgency urgency)
    {
        qd_stream_config config{};
        config.struct_size = sizeof config;
        config.urgency = urgency;

        qd_stream *stream;
        check(qd_stream_create(controller.get(), &config, &stream));
        return stream;
    }

    static void write(qd_stream *stream, uint64_t bytes, Done done)
    {
        std::unique_ptr<Done> owner(new Done(std::move(done)));
        qd_io io{};
        io.op = QD_OP_WRITE;
        io.bytes = bytes;
        io.user = owner.get();
        check(qd_submit(stream, &io, nullptr));
        static_cast<void>(owner.release()); // An accepted request always reaches complete().
    }

    void run()
    {
        for (qd_tick(controller.get()); !disk.empty(); qd_tick(controller.get())) {
            qd_tag tag = disk.front();
            disk.pop_front();
            check(qd_complete(controller.get(), tag, qd_result{}));
        }
    }

  private:
    // No exception may pass through the library, so the hooks are noexcept.
    static uint64_t now(void *) noexcept
    {
        auto time = std::chrono::steady_clock::now().time_since_epoch();
        return static_cast<uint64_t>(std::chrono::nanoseconds(time).count());
    }

    static void submit(void *host, qd_path *, qd_tag tag, const qd_io *) noexcept
    {
        static_cast<Host *>(host)->disk.push_back(tag);
    }

    static void complete(void *, const qd_io *io, qd_result result) noexcept
    {
        std::unique_ptr<Done> done(static_cast<Done *>(io->user));
        (*done)(result);
    }

    std::deque<qd_tag> disk;
    std::unique_ptr<qd_controller, int (*)(qd_controller *)> controller{nullptr,
                                                                        qd_controller_destroy};
};

int main()
{
    Host host;
    qd_stream *bulk = host.add_stream(QD_NORMAL), *log = host.add_stream(QD_URGENT);
    int finished = 0;

    for (int i = 0; i < 100; i++)
        Host::write(bulk, 128 << 10, [&](qd_result) { finished++; });
    Host::write(log, 4096, [&](qd_result) {
        std::cout << "the urgent write was submitted after 100 others, and finished after "
                  << finished << "\n";
    });
    host.run();
}
