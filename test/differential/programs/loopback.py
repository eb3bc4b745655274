"""Serves one file over HTTP on loopback, and fetches it."""
import http.client
import http.server
import threading

with open("page.txt", "w") as page:
    page.write("hello\n" * 100)
server = http.server.HTTPServer(("127.0.0.1", 0), http.server.SimpleHTTPRequestHandler)
thread = threading.Thread(target=server.handle_request)
thread.start()
client = http.client.HTTPConnection(*server.server_address)
client.request("GET", "/page.txt")
assert len(client.getresponse().read()) == 600
thread.join()
