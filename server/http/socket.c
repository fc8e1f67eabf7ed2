#include "http/socket.h"

#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/error.h"

static struct addrinfo *resolve(const char *address, kf_error *error)
{
    const char *colon = strrchr(address, ':'), *port = colon ? colon + 1 : address;
    bool in_brackets = colon && colon > address + 1 && address[0] == '[' && colon[-1] == ']';
    char host[256] = "127.0.0.1", *end = NULL;
    if (colon && colon > address)
        snprintf(host, sizeof host, "%.*s", (int)(colon - address) - 2 * in_brackets, address + in_brackets);
    if (strtoul(port, &end, 10) > UINT16_MAX || end == port || *end) {
        kf_error_set(error, "invalid_value", "it must be HOST:PORT, with a port up to 65535");
        return NULL;
    }
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV}, *found = NULL;
    int result = getaddrinfo(host, port, &hints, &found);
    if (result != 0)
        kf_error_set(error, "invalid_value", "%s", gai_strerror(result));
    return result == 0 ? found : NULL;
}

static void describe(int listener, char *url, size_t url_size)
{
    struct sockaddr_storage bound = {0};
    socklen_t size = sizeof bound;
    char host[INET6_ADDRSTRLEN] = "", port[8] = "";
    getsockname(listener, (struct sockaddr *)&bound, &size);
    getnameinfo((struct sockaddr *)&bound, size, host, sizeof host, port, sizeof port,
                NI_NUMERICHOST | NI_NUMERICSERV);
    snprintf(url, url_size, bound.ss_family == AF_INET6 ? "http://[%s]:%s" : "http://%s:%s", host, port);
}

int listen_on(const char *address, char *url, size_t url_size, kf_error *error)
{
    struct addrinfo *found = resolve(address, error);
    if (!found)
        return -1;
    int listener = socket(found->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0), yes = 1;
    if (listener >= 0 && setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes) == 0 &&
        bind(listener, found->ai_addr, found->ai_addrlen) == 0 && listen(listener, SOMAXCONN) == 0) {
        describe(listener, url, url_size);
    } else {
        kf_error_set(error, "invalid_value", "%m");
        if (listener >= 0)
            close(listener);
        listener = -1;
    }
    freeaddrinfo(found);
    return listener;
}
